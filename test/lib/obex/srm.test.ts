import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { discardSink } from '../../../lib';
import { seededBytes } from '../../support/files';
import { libraryClient, libraryServer } from '../../support/library';
import { until } from '../../support/wait';
import * as wire from '../../support/wire';

const { packet, rawClient, scriptedServer, name, body, endOfBody, SRM, SRM_WAIT } = wire;
const MIB = 2 ** 20;

/** A body of 1 GiB that counts how much of it has been read. */
function countingSource() {
  const chunk = Buffer.alloc(MIB);
  const source = {
    read: 0,
    size: 1024 * MIB,
    async *[Symbol.asyncIterator]() {
      for (; source.read < 1024 * MIB; source.read += MIB) yield chunk;
    },
  };
  return source;
}

async function untilStill(probe) {
  for (let before; before !== probe() || !before; await sleep(100)) before = probe();
}

describe('Single Response Mode', () => {
  afterEach(wire.closeAll);

  it('streams a put once the peer agrees and stops asking it to wait', async () => {
    const answers = [packet(0x90, SRM, SRM_WAIT), packet(0x90, SRM_WAIT), packet(0x90)];
    const peer = await scriptedServer(({ code }) => (code === 0x02 ? (answers.shift() ?? null) : undefined));
    await (await libraryClient(peer)).put({ name: 'a', body: seededBytes(400_000) });
    assert.deepEqual(peer.codes(), [0x80, ...Array(6).fill(0x02), 0x82]);
    assert.deepEqual(
      peer.requests.map(({ ids }) => ids.includes(0x97)),
      [false, true, ...Array(6).fill(false)],
    );
  });

  for (const [what, first] of [
    ['does not agree', packet(0x90)],
    ['asks it to wait', packet(0x90, SRM, SRM_WAIT)],
  ]) {
    it(`stays in lock-step while the peer ${what}`, async () => {
      const answers = [first];
      const peer = await scriptedServer(({ code }) => (code === 0x02 ? (answers.shift() ?? null) : undefined));
      const client = await libraryClient(peer, { timeoutMs: 300 });
      await assert.rejects(client.put({ name: 'a', body: seededBytes(400_000) }), { code: 'OBEX_TIMEOUT' });
      assert.deepEqual(peer.codes(), [0x80, 0x02, 0x02]);
    });
  }

  it('answers only the first and last packets of a streamed put, and any that ask to wait', async () => {
    const peer = await libraryServer();
    const client = await rawClient(peer.port);
    assert.deepEqual((await client.ask(packet(0x02, SRM, name('a'), body('1')))).raw, packet(0x90, SRM));
    assert.deepEqual((await client.ask(packet(0x02, SRM_WAIT, body('2')))).raw, packet(0x90));
    client.send(packet(0x02, body('3')), packet(0x02, body('4')));
    assert.equal(await client.code(packet(0x82, endOfBody('5'))), 0xa0);
    assert.equal(String(peer.objects[0].body), '12345');
    assert.deepEqual(
      (await client.ask(packet(0x02, name('b'), body('1')))).raw,
      packet(0x90),
      'it ends with the operation',
    );
  });

  it('is not accepted where it is switched off', async () => {
    const client = await rawClient((await libraryServer({}, { srm: false })).port);
    assert.deepEqual((await client.ask(packet(0x02, SRM, name('a'), body('1')))).raw, packet(0x90));
  });

  it('streams a get from the first request that does not ask to wait', async () => {
    const client = await rawClient((await libraryServer({ get: () => ({ body: seededBytes(900) }) })).port);
    assert.ok((await client.ask(packet(0x83, SRM, SRM_WAIT, name('a')))).ids.includes(0x97));
    await sleep(30);
    assert.deepEqual(client.unread, []);
    client.send(packet(0x83));
    assert.deepEqual(
      [(await client.next()).code, (await client.next()).code, (await client.next()).code],
      [0x90, 0x90, 0xa0],
    );
  });

  it('drops the packets that were on their way when it refused a put', async () => {
    const peer = await libraryServer({}, { maxSize: 3 });
    const client = await rawClient(peer.port);
    await client.ask(packet(0x02, SRM, name('big'), body('12')));
    client.send(packet(0x02, body('34')), packet(0x02, body('5')), packet(0x82, endOfBody('6')));
    client.send(packet(0x82, name('small'), endOfBody('1')));
    assert.deepEqual([(await client.next()).code, (await client.next()).code], [0xcd, 0xa0]);
    assert.deepEqual(
      peer.objects.map(({ name }) => name),
      ['small'],
    );
  });

  it('stops sending at an early refusal', async () => {
    const client = await libraryClient(await libraryServer({ put: () => discardSink() }, { maxSize: MIB }));
    const source = countingSource();
    await assert.rejects(client.put({ name: 'a', body: { ...source, size: undefined } }), { code: 'OBEX_TOO_LARGE' });
    await assert.rejects(client.get({ name: 'a' }), { code: 'OBEX_CLOSED' });
    assert.ok(source.read < 128 * MIB, `${source.read} bytes were read`);
  });

  it('holds the source of a put back while the far sink is stuck', async () => {
    let [writes, release] = [0];
    const stuck = new Promise((resolve) => (release = resolve));
    const client = await libraryClient(
      await libraryServer({ put: () => ({ ...discardSink(), write: () => (writes++ ? stuck : undefined) }) }),
    );
    const source = countingSource();
    const put = assert.rejects(client.put({ name: 'a', body: source }), { code: 'OBEX_CLOSED' });
    await untilStill(() => source.read);
    assert.ok(source.read < 64 * MIB, `${source.read} bytes were read`);
    release();
    await Promise.all([client.close(), put]);
  });

  it('holds the source of a get back while the client does not read', async () => {
    const source = countingSource();
    const client = await rawClient((await libraryServer({ get: () => ({ body: source }) })).port);
    await client.ask(wire.connectRequest());
    client.socket.pause();
    client.send(packet(0x83, SRM, name('a')));
    await untilStill(() => source.read);
    assert.ok(source.read < 64 * MIB, `${source.read} bytes were read`);
  });

  it('aborts a streamed get, skipping the packets still on their way, and carries on', async () => {
    const peer = await libraryServer({ get: ({ name }) => ({ body: name === 'big' ? countingSource() : 'small' }) });
    const client = await libraryClient(peer);
    const stop = new AbortController();
    const onProgress = ({ bytes }) => bytes > MIB && stop.abort();
    await assert.rejects(client.get({ name: 'big' }, { signal: stop.signal, onProgress, sink: discardSink() }), {
      code: 'OBEX_ABORTED',
    });
    assert.equal(String((await client.get({ name: 'small' })).body), 'small');
    await until(() => peer.errors.some(({ code }) => code === 'OBEX_ABORTED'));
  });

  it("does not take a get's last packet for the answer to its ABORT", async () => {
    const answers = {
      0x83: packet(0x90, SRM, body('1')),
      0xff: Buffer.concat([packet(0xa0, endOfBody('2')), packet(0xa0)]),
    };
    const client = await libraryClient(await scriptedServer(({ code }) => answers[code]));
    await assert.rejects(client.get({ name: 'a' }, { onProgress: () => client.abort() }), { code: 'OBEX_ABORTED' });
    assert.equal((await client.put({ name: 'a', body: 'x' })).code, 0xa0);
  });

  it('closes the link where a bare Success could be either', async () => {
    const answers = { 0x83: packet(0x90, SRM, wire.length(1), body('1')), 0xff: packet(0xa0) };
    const client = await libraryClient(await scriptedServer(({ code }) => answers[code]));
    await assert.rejects(client.get({ name: 'a' }, { onProgress: () => client.abort() }), { code: 'OBEX_ABORTED' });
    assert.equal(client.state, 'closed');
  });
});
