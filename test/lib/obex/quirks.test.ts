// Quirks of real devices, replayed from their descriptions. Those of authentication are in auth.test.ts, of aborting a
// streamed get in srm.test.ts, and of listings in ../profiles.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { Readable } from 'node:stream';
import { getDefaultCard, listFolder, ObexClient, pushObject } from '../../../lib';
import { Device } from '../../../lib/gateway/client/device';
import { DEFAULT_CLIENT_TIMEOUT_MS } from '../../../lib/obex/client/options';
import { seededBytes } from '../../support/files';
import { libraryClient, libraryServer } from '../../support/library';
import * as wire from '../../support/wire';

const { packet, rawClient, scriptedServer, connectFields } = wire;
const answering = (code, response) => scriptedServer((request) => (request.code === code ? response : undefined));

describe('device quirks', () => {
  afterEach(wire.closeAll);

  it('Android: a push has no Target or SETPATH, and always a Name, a Type and an exact Length', async () => {
    const peer = await scriptedServer();
    await pushObject(await libraryClient(peer), { name: 'reading', body: Readable.from(['12', '345']) });
    const [connect, put, end] = peer.requests;
    assert.deepEqual([connect.ids, peer.codes()], [[], [0x80, 0x02, 0x82]]);
    assert.deepEqual([String(put.get(0x42)), put.get(0xc3).readUInt32BE()], ['application/octet-stream\0', 5]);
    assert.equal(String(end.get(0x49)), '12345');
  });

  for (const [response, code, message] of [
    [0xcf, 'OBEX_UNSUPPORTED_TYPE', /\.txt or in a \.zip/],
    [0xcb, 'OBEX_REFUSED', /no empty files/],
    [0xc3, 'OBEX_REFUSED', /declined, or a permission/],
    [0xd3, 'OBEX_BUSY', /Unlock it/],
  ]) {
    it(`Android and iPhone: the refusal 0x${response.toString(16)} comes with a hint`, async () => {
      const client = await libraryClient(await answering(0x82, packet(response)));
      await assert.rejects(pushObject(client, { name: 'a.csv', body: '' }), { code, message, responseCode: response });
    });
  }

  it('Android: its user gets a minute, and a refusal is followed by a new connection', async () => {
    assert.ok(DEFAULT_CLIENT_TIMEOUT_MS >= 60_000);
    const peer = await scriptedServer(({ code }, socket) =>
      code === 0x82 && socket === peer.sockets[0] ? packet(0xc3) : undefined,
    );
    const device = new Device({ port: peer.port }, {});
    wire.closeLater(() => device.close());
    const push = () => device.run(async (open) => pushObject(await open(), { name: 'a.jpg', body: 'x' }));
    await assert.rejects(push(), { code: 'OBEX_REFUSED' });
    await push();
    assert.deepEqual(peer.codes(), [0x80, 0x02, 0x82, 0x81, 0x80, 0x02, 0x82]);
  });

  it('Android: the default card is asked for by type alone', async () => {
    const peer = await answering(0x83, packet(0xa0, wire.uint32(0xcb, 1), wire.endOfBody('BEGIN:VCARD')));
    assert.equal(String(await getDefaultCard(await libraryClient(peer, { srm: false }))), 'BEGIN:VCARD');
    assert.deepEqual(peer.requests[1].raw, packet(0x83, wire.type('text/x-vcard')));
  });

  it('iPhone: an empty listing has no entries', async () => {
    assert.deepEqual(await listFolder(await libraryClient(await scriptedServer())), []);
  });

  it("iPhone and Windows 7: a link's limits hold for each direction apart", async () => {
    const peer = await scriptedServer();
    const stream = net.connect(peer.port, '127.0.0.1');
    await once(stream, 'connect');
    const link = { stream, peer: { transport: 'test', address: 'phone' }, close: async () => void stream.destroy() };
    const client = new ObexClient({ ...link, maxSendPacket: 672, maxReceivePacket: 32_767 });
    await client.connect();
    await client.put({ name: 'a', body: seededBytes(2000) });
    await client.close();
    assert.equal(peer.requests[0].raw.readUInt16BE(5), 32_767);
    assert.equal(Math.max(...peer.requests.map(({ raw }) => raw.length)), 672);
    assert.ok(!peer.requests[1].ids.includes(0x97), 'SRM is offered only on links that allow it');
  });

  it('Windows 2000: Success to a packet that is not the last means Continue', async () => {
    const peer = await answering(0x02, packet(0xa0));
    await (await libraryClient(peer)).put({ name: 'a', body: seededBytes(150_000) });
    assert.deepEqual(peer.codes(), [0x80, 0x02, 0x02, 0x82]);
  });

  it('Windows 2000: its Time is read, a bad one is ignored, and no Body follows ours', async () => {
    const ours = await libraryServer();
    const windows = await rawClient(ours.port);
    for (const time of [Buffer.from('2026.01.31T12:34:56Z\0', 'utf16le'), 'rubbish']) {
      assert.equal(await windows.code(packet(0x82, wire.name('a'), wire.bytes(0x44, time), wire.endOfBody())), 0xa0);
    }
    assert.deepEqual(
      ours.objects.map(({ time }) => time),
      [new Date('2026-01-31T12:34:56Z'), undefined],
    );

    const peer = await scriptedServer();
    await (
      await libraryClient(peer)
    ).put({ name: 'a', time: new Date(), headers: [{ id: 0xb0, value: 1 }], body: 'x' });
    assert.deepEqual([peer.requests[1].ids.at(-1), peer.requests[2].ids], [0x44, [0x49]]);
  });

  it('Pocket PC: a Target of sixteen zeros means the inbox', async () => {
    const client = await rawClient((await libraryServer()).port);
    assert.deepEqual(
      (await client.ask(wire.connectRequest(wire.bytes(0x46, Buffer.alloc(16))))).raw,
      packet(0xa0, connectFields()),
    );
  });

  it('Nokia 6680: an ID over 2^31 leads each request, unless it is suppressed', async () => {
    const id = wire.uint32(0xcb, 0xc30fa596);
    const peer = await answering(0x80, packet(0xa0, connectFields(4000), id));
    const client = await libraryClient(peer);
    await client.put({ name: 'a', body: seededBytes(5000) });
    assert.equal(client.connectionId, 0xc30fa596);
    assert.deepEqual([peer.requests[1].raw.subarray(3, 8), peer.requests[2].ids], [id, [0x49]]);
    await (await libraryClient(peer, { sendConnectionId: false })).get({ name: 'a' });
    assert.ok(!peer.requests.at(-1).ids.includes(0xcb));
  });

  it('an oscilloscope: an offer of 24 bytes is honoured, whatever the version', async () => {
    const peer = await answering(0x80, packet(0xa0, connectFields(24, 0x14)));
    await (await libraryClient(peer)).put({ name: 'a', body: seededBytes(100) });
    assert.equal(Math.max(...peer.requests.map(({ raw }) => raw.length)), 24);

    const scope = await rawClient(
      (await libraryServer({ get: () => ({ body: seededBytes(100) }) }, { packetSize: 255 })).port,
    );
    await scope.ask(packet(0x80, connectFields(24, 0x11)));
    assert.equal(
      await scope.code(packet(0x82, wire.name('a'), wire.endOfBody(seededBytes(5000)))),
      0xa0,
      'more than we offered',
    );
    assert.equal((await scope.ask(packet(0x83))).raw.length, 24);
  });

  it('Palm: a DISCONNECT that is never answered ends quietly', async () => {
    const client = await libraryClient(await answering(0x81, null));
    await client.put({ name: 'a', body: 'x' });
    await client.disconnect();
    assert.equal(client.state, 'closed');
  });
});
