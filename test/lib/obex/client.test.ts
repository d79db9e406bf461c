import assert from 'node:assert/strict';
import { createReadStream } from 'node:fs';
import { PassThrough, Readable, Writable } from 'node:stream';
import { connect, discardSink, pushObject, streamSink } from '../../../lib';
import { seededBytes } from '../../support/files';
import { libraryClient, libraryServer } from '../../support/library';
import { freePort } from '../../support/ports';
import { until } from '../../support/wait';
import * as wire from '../../support/wire';

const { packet, scriptedServer } = wire;
const accept =
  (size, ...headers) =>
  (request) =>
    request.code === 0x80 ? packet(0xa0, wire.connectFields(size), ...headers) : undefined;

describe('ObexClient', () => {
  afterEach(wire.closeAll);

  it('connects with Target, Who, Description and its packet size, and reports both sides', async () => {
    const peer = await scriptedServer(
      accept(4000, wire.uint32(0xcb, 9), wire.bytes(0x4a, 'ME'), wire.text(0x05, 'Meter')),
    );
    const target = 'F9EC7BC4-953C-11D2-984E-525400DC9E09';
    const client = await libraryClient(peer, { target, who: 'ME', description: 'Gateway', packetSize: 255 });
    const headers = [wire.bytes(0x46, wire.FTP), wire.bytes(0x4a, 'ME'), wire.text(0x05, 'Gateway')];
    assert.deepEqual(peer.requests[0].raw, packet(0x80, wire.connectFields(255), ...headers));
    const { version, packetSize, description } = client.remoteInfo;
    assert.deepEqual([version, packetSize, description], ['1.0', 4000, 'Meter']);
    assert.deepEqual([client.localInfo.packetSize, client.localInfo.target], [255, wire.FTP]);
    assert.deepEqual([client.state, client.connectionId, client.isStrictPeer], ['connected', 9, true]);
    await client.disconnect();
    assert.deepEqual(peer.requests[1].raw, packet(0x81, wire.uint32(0xcb, 9)));
    assert.equal(client.state, 'closed');
    await assert.rejects(client.put({ name: 'a', body: '' }), { code: 'OBEX_CLOSED' });
  });

  it('is no strict peer unless both name the same Who', async () => {
    const peer = await scriptedServer(accept(255, wire.bytes(0x4a, 'THEM')));
    assert.equal((await libraryClient(peer, { who: 'ME' })).isStrictPeer, false);
    assert.equal((await libraryClient(await scriptedServer())).isStrictPeer, false);
  });

  it('says why it cannot connect', async () => {
    await assert.rejects(connect({ port: await freePort() }), { code: 'OBEX_UNREACHABLE', message: /nothing listens/ });
    const refusing = await scriptedServer(() => packet(0xc4, wire.connectFields()));
    await assert.rejects(libraryClient(refusing), { code: 'OBEX_NO_SERVICE', responseCode: 0xc4 });
    await assert.rejects(libraryClient(await scriptedServer(() => null), { timeoutMs: 50 }), { code: 'OBEX_TIMEOUT' });
    await assert.rejects(libraryClient(refusing, { packetSize: 254 }), { code: 'OBEX_BAD_SETTING' });
  });

  it('tells an empty body from a delete', async () => {
    const peer = await scriptedServer();
    const client = await libraryClient(peer, { srm: false });
    await client.put({ name: 'a', body: Buffer.alloc(0) });
    await client.delete('a.txt');
    assert.deepEqual(peer.requests[1].raw, packet(0x02, wire.name('a'), wire.length(0)));
    assert.deepEqual(peer.requests[2].raw, packet(0x82, wire.endOfBody()));
    assert.deepEqual(peer.requests[3].raw, packet(0x82, wire.name('a.txt')));
  });

  for (const srm of [true, false]) {
    it(`carries bodies of every size around the packet's, both ways, with srm ${srm}`, async () => {
      const peer = await libraryServer(
        { get: ({ name }) => ({ body: seededBytes(Number(name)) }) },
        { packetSize: 255 },
      );
      const client = await libraryClient(peer, { packetSize: 300, srm });
      for (let size = 215; size < 600; size++) {
        await client.put({ name: 'a', body: seededBytes(size) });
        assert.deepEqual(peer.objects.pop().body, seededBytes(size));
        assert.deepEqual((await client.get({ name: String(size) })).body, seededBytes(size));
      }
    });
  }

  it('spreads headers over packets, and refuses one that fits in none', async () => {
    const peer = await libraryServer({ get: ({ description }) => ({ body: description }) }, { packetSize: 255 });
    const client = await libraryClient(peer);
    const long = { name: 'n'.repeat(110), description: 'd'.repeat(110) };
    await client.put({ ...long, body: 'x' });
    assert.deepEqual([peer.objects[0].name, peer.objects[0].description], [long.name, long.description]);
    assert.equal(String((await client.get(long)).body), long.description);
    await assert.rejects(client.put({ name: 'n'.repeat(130), body: 'x' }), {
      code: 'OBEX_BAD_INPUT',
      message: /255-byte/,
    });
    await assert.rejects(client.changeFolder('n'.repeat(130)), { code: 'OBEX_BAD_INPUT' });
    await client.put({ name: 'still in step', body: 'x' });
    assert.equal(peer.objects.length, 2);
  });

  it('sends from a stream, receives into one or into nothing, and reports progress', async () => {
    const bytes = seededBytes(500_000);
    const peer = await libraryServer({ get: () => ({ body: bytes }) });
    const client = await libraryClient(peer);
    const seen = [];
    const onProgress = (progress) => seen.push(progress);
    await client.put({ name: 'a', body: Readable.from([bytes.subarray(0, 7), bytes.subarray(7)]) }, { onProgress });
    assert.ok(peer.objects[0].body.equals(bytes));
    assert.deepEqual(seen.at(-1), { bytes: 500_000, total: undefined });

    const chunks = [];
    const slow = new Writable({ write: (chunk, _encoding, done) => (chunks.push(chunk), setImmediate(done)) });
    await client.get({ name: 'a' }, { sink: streamSink(slow), onProgress });
    assert.ok(Buffer.concat(chunks).equals(bytes));
    assert.deepEqual(seen.at(-1), { bytes: 500_000, total: 500_000 });
    assert.equal((await client.get({ name: 'a' }, { sink: discardSink() })).body, 500_000);

    const broken = new Writable({ write: (_chunk, _encoding, done) => setImmediate(done, new Error('no room')) });
    await assert.rejects(client.get({ name: 'a' }, { sink: streamSink(broken) }), {
      code: 'OBEX_STORAGE',
      message: /no room/,
    });
    await assert.rejects(client.get({ name: 'a' }, { maxSize: 1000 }), { code: 'OBEX_TOO_LARGE' });
    assert.equal((await client.get({ name: 'a' })).length, 500_000);
  });

  it('aborts, with no End-of-Body, when its source fails or has another size', async () => {
    const peer = await scriptedServer();
    const client = await libraryClient(peer);
    async function* failing() {
      yield seededBytes(100_000);
      throw new Error('bad sector');
    }
    await assert.rejects(client.put({ name: 'a', body: failing() }), { code: 'OBEX_STORAGE', message: /bad sector/ });
    assert.deepEqual(peer.codes(), [0x80, 0x02, 0xff]);
    for (const length of [2, 4]) {
      await assert.rejects(client.put({ name: 'a', length, body: Readable.from(['abc']) }), {
        code: 'OBEX_INCOMPLETE',
      });
    }
    assert.equal(peer.requests.length, 3);
  });

  it('aborts a put on request and carries on', async () => {
    const peer = await libraryServer();
    const client = await libraryClient(peer);
    const put = client.put(
      { name: 'a', body: seededBytes(2_000_000) },
      { onProgress: ({ bytes }) => bytes > 200_000 && client.abort() },
    );
    await assert.rejects(put, { code: 'OBEX_ABORTED' });
    await assert.rejects(client.put({ name: 'b', body: 'x' }, { signal: AbortSignal.abort() }), {
      code: 'OBEX_ABORTED',
    });
    await client.put({ name: 'c', body: 'x' });
    assert.deepEqual(
      peer.objects.map(({ name }) => name),
      ['c'],
    );
  });

  it('closes the link if an ABORT is not answered with Success', async () => {
    const client = await libraryClient(await scriptedServer(({ code }) => (code === 0xff ? packet(0xc0) : undefined)));
    await assert.rejects(client.put({ body: seededBytes(200_000) }, { onProgress: () => client.abort() }), {
      code: 'OBEX_ABORTED',
    });
    assert.equal(client.state, 'closed');
  });

  it('does not wait for a stalled source once the link is gone', async () => {
    const peer = await scriptedServer();
    const put = (await libraryClient(peer)).put({ name: 'a', body: new PassThrough() });
    peer.sockets[0].destroy();
    await assert.rejects(put, { code: 'OBEX_LINK_LOST' });
  });

  it('changes folder in few steps', async () => {
    const peer = await scriptedServer(({ raw }) =>
      raw.equals(packet(0x85, [2, 0], wire.name('new'))) ? packet(0xc4) : undefined,
    );
    const client = await libraryClient(peer);
    const steps = async (path, options) => {
      peer.requests.length = 0;
      const folder = await client.changeFolder(path, options);
      return [folder, ...peer.requests.map(({ raw }) => raw)];
    };
    const enter = (name) => packet(0x85, [2, 0], wire.name(name));
    assert.deepEqual(await steps('a/b'), ['/a/b', enter('a'), enter('b')]);
    assert.deepEqual(await steps('/a/./b/'), ['/a/b']);
    assert.deepEqual(await steps('..'), ['/a', packet(0x85, [3, 0])]);
    assert.deepEqual(await steps('/'), ['/', enter('')]);
    await assert.rejects(steps('a/new'), { code: 'OBEX_NOT_FOUND', message: /to enter "\/a\/new"/ });
    // After a Not Found it starts from the root, since its own folder may be gone too.
    assert.deepEqual(await steps('new', { create: true }), [
      '/a/new',
      enter(''),
      enter('a'),
      enter('new'),
      packet(0x85, [0, 0], wire.name('new')),
    ]);
    await assert.rejects(steps('../../..'), { code: 'OBEX_BAD_INPUT' });
  });

  it('copies and moves', async () => {
    const peer = await scriptedServer();
    const client = await libraryClient(peer);
    await Promise.all([client.copy('a', 'b'), client.move('b', 'c')]);
    assert.deepEqual(peer.requests[1].raw, packet(0x86, [0x94, 0], wire.name('a'), wire.text(0x15, 'b')));
    assert.deepEqual(peer.requests[2].raw, packet(0x86, [0x94, 1], wire.name('b'), wire.text(0x15, 'c')));
  });

  it('gathers the headers of a final response that takes two packets', async () => {
    const answers = [packet(0x90, wire.text(0x30, 'one')), packet(0xa1, wire.bytes(0x4c, [1, 0]))];
    const client = await libraryClient(
      await scriptedServer(({ code }) => (code === 0x82 ? answers.shift() : undefined)),
    );
    const expected = { code: 0xa1, headers: [{ id: 0x30, value: 'one' }], appParams: Buffer.of(1, 0) };
    assert.deepEqual(await client.put({ name: 'a', body: 'x' }), expected);
  });

  for (const [what, answer, code] of [
    ['a short body', packet(0xa0, wire.length(5), wire.endOfBody('abc')), 'OBEX_INCOMPLETE'],
    ['a malformed response', Buffer.from('a00006480009', 'hex'), 'OBEX_PROTOCOL'],
    ['its own request echoed', packet(0x83), 'OBEX_PROTOCOL'],
    ['Continue without end', packet(0x90), 'OBEX_PROTOCOL'],
  ]) {
    it(`fails a get that brings ${what}`, async () => {
      const client = await libraryClient(
        await scriptedServer((request) => (request.code === 0x83 ? answer : undefined)),
      );
      await assert.rejects(client.get({ name: 'a' }), { code });
    });
  }

  it('says so when a put may have arrived', async () => {
    const peer = await scriptedServer(({ code }, socket) => (code === 0x82 ? (socket.destroy(), null) : undefined));
    await assert.rejects((await libraryClient(peer)).put({ name: 'a', body: 'x' }), { code: 'OBEX_UNCONFIRMED' });
  });

  it('never takes a stray Success for the answer to a put', async () => {
    const peer = await scriptedServer(({ code }) =>
      code === 0x82 ? Buffer.concat([packet(0xa0), packet(0xa0)]) : undefined,
    );
    const client = await libraryClient(peer);
    await client.put({ name: 'a', body: 'x' });
    await assert.rejects(client.put({ name: 'b', body: 'x' }), /out of turn/);
    await until(() => peer.sockets[0].closed);
  });

  it('takes charge of a stream that fails, or is refused, before it is read', async () => {
    const missing = () => createReadStream(`${__filename}.missing`);
    const client = await libraryClient(
      await libraryServer({ get: () => ({ time: new Date(), body: missing() }) }, { maxSize: 10 }),
    );
    const early = { name: 'a', time: new Date() };
    await assert.rejects(client.put({ ...early, body: missing() }), { code: 'OBEX_STORAGE' });
    await assert.rejects(pushObject(client, { ...early, body: missing() }), { code: 'OBEX_STORAGE' });
    await assert.rejects(client.get({ name: 'a' }), { responseCode: 0xd0 });
    const unread = new PassThrough();
    await assert.rejects(client.put({ ...early, length: 11, body: unread }), { code: 'OBEX_TOO_LARGE' });
    assert.ok(unread.destroyed);
  });
});
