// What BlueCove's and Android's servers do, restated as scripts.
import assert from 'node:assert/strict';
import { connect, listFolder, pushObject } from '../../../lib';
import { Device } from '../../../lib/gateway/client/device';
import { libraryClient } from '../../support/library';
import { closeAll, closeLater, connectFields, endOfBody, packet, scriptedServer, SRM } from '../../support/wire';

/** Hangs up on the SRM header, and takes a PUT of one packet for a delete. */
async function blueCove() {
  const outcomes = [];
  let isOpen = false;
  const peer = await scriptedServer(({ code, ids }, socket) => {
    if (ids.includes(0x97)) return (socket.end(), null);
    if (code === 0x82) outcomes.push(isOpen ? 'stored' : 'deleted');
    isOpen = code === 0x02;
  });
  return { ...peer, outcomes };
}

function deviceAt({ port }) {
  const device = new Device({ port }, {});
  closeLater(() => device.close());
  return device;
}

describe('a client of other stacks', () => {
  afterEach(closeAll);
  const note = { name: 'a.txt', body: 'x' };

  it('BlueCove: no body goes in a first packet that is final', async () => {
    const peer = await blueCove();
    const client = await libraryClient(peer, { srm: false });
    for (const body of ['small', '', Buffer.alloc(100_000), 'again']) await client.put({ name: 'a', body });
    await client.put({ body: 'x' }, { headerMask: ['name'] });
    await client.delete('a');
    assert.deepEqual(peer.outcomes, ['stored', 'stored', 'stored', 'stored', 'stored', 'deleted']);
  });

  it('sends a small file in one packet once the peer has accepted SRM', async () => {
    const peer = await scriptedServer(({ code }) => (code === 0x02 ? packet(0x90, SRM) : undefined));
    const client = await libraryClient(peer);
    for (let count = 0; count < 3; count++) await client.put(note);
    assert.deepEqual(peer.codes(), [0x80, 0x02, 0x82, 0x82, 0x82]);
  });

  it('keeps the connection when the one streamed packet of a file is refused', async () => {
    const peer = await scriptedServer(({ code }) => ({ 0x02: packet(0x90, SRM), 0x82: packet(0xc3) })[code]);
    const client = await libraryClient(peer);
    await assert.rejects(client.put(note), { code: 'OBEX_REFUSED' });
    assert.equal(client.state, 'connected');
  });

  it('BlueCove: a client names the setting when the offer of SRM ends the link', async () => {
    await assert.rejects((await libraryClient(await blueCove())).put(note), {
      code: 'OBEX_LINK_LOST',
      message: /\(srm\)/,
    });
  });

  for (const [first, task] of Object.entries({
    put: (client) => client.put(note),
    get: (client) => listFolder(client),
  })) {
    it(`BlueCove: a device goes on without SRM after a ${first}, and remembers that`, async () => {
      const peer = await blueCove();
      const device = deviceAt(peer);
      await device.run(async (open) => task(await open()));
      await device.disconnect();
      await device.run(async (open) => (await open()).put(note));
      assert.deepEqual(new Set(peer.outcomes), new Set(['stored']));
      assert.equal(peer.requests.filter(({ ids }) => ids.includes(0x97)).length, 1);
    });
  }

  it('keeps SRM for a device that has answered the offer before', async () => {
    let cuts = false;
    const peer = await scriptedServer(({ code }, socket) =>
      cuts && code === 0x02 ? (socket.destroy(), null) : undefined,
    );
    const device = deviceAt(peer);
    const put = () => device.run(async (open) => (await open()).put(note));
    await put();
    await device.disconnect();
    cuts = true;
    await assert.rejects(put(), { code: 'OBEX_LINK_LOST' });
    cuts = false;
    await put();
    assert.ok(peer.requests.at(-2).ids.includes(0x97));
  });

  it('Android: a GET request of several packets goes without SRM', async () => {
    const answers = { 0x80: packet(0xa0, connectFields(255)), 0x83: packet(0xa0, endOfBody('x')) };
    const peer = await scriptedServer(({ code }) => answers[code]);
    const client = await libraryClient(peer);
    await client.get({ name: 'a', headers: [0x70, 0x71, 0x72].map((id) => ({ id, value: Buffer.alloc(200) })) });
    await client.get({ name: 'a' });
    assert.deepEqual(
      peer.requests.slice(1).map(({ ids }) => ids),
      [[0x01, 0x70], [0x71], [0x72], [0x97, 0x01]],
    );
  });

  const push = (body) => (client) => pushObject(client, { name: 'a.txt', body });
  for (const [what, response, ask, advice, service] of [
    ['an empty file', 0xd1, push(''), /takes no empty files/],
    ['an empty file', 0xcb, push(''), /takes no empty files/],
    ['a file', 0xd1, push('x'), /does not offer this action/],
    ['a file', 0xc3, push('x'), /missed the prompt or declined/],
    ['a file', 0xd0, push('x'), /has room/],
    ['a listing by Object Push', 0xc3, listFolder, /set the Service to File Transfer/],
    ['a listing by Object Push', 0xd1, listFolder, /set the Service to File Transfer/],
    ['a folder by Object Push', 0xd1, (client) => client.changeFolder('a'), /set the Service to File Transfer/],
    ['a listing by File Transfer', 0xc3, listFolder, /Check its permissions/, 'file-transfer'],
  ]) {
    it(`gives fitting advice when ${what} gets 0x${response.toString(16)}`, async () => {
      const peer = await scriptedServer(({ code }) => (code > 0x80 ? packet(response) : undefined));
      await assert.rejects(ask(await libraryClient(peer, { service })), { message: advice });
    });
  }

  it('Android: a refused Target points at the Service', async () => {
    const { port } = await scriptedServer(() => packet(0xc6, connectFields()));
    await assert.rejects(connect({ port }, { service: 'file-transfer' }), /Android takes files only by Object Push/);
  });
});
