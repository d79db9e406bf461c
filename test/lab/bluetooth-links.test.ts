// The transport by itself, at both ends of a link: what the kernel and Node's event loop must do for it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { bluetooth } from '../../lib/transports/bluetooth';
import { seededBytes } from '../support/files';
import { eventually, labBluetooth, PHONE, US } from './support/bluez';
import { run } from './support/programs';

const signal = new AbortController().signal;

describe(`Bluetooth links, on Node ${process.version}`, () => {
  let undo = [];
  before(() => labBluetooth('reset'));
  afterEach(async () => {
    for (const step of undo) await step();
    undo = [];
  });

  function closeLater(thing) {
    undo.unshift(() => thing.close());
    return thing;
  }

  function setKernel(file, value) {
    const before = readFileSync(file);
    undo.push(() => writeFileSync(file, before));
    writeFileSync(file, value);
  }

  /** Listens on hci0. Its `pair` connects from hci1, and resolves with both ends. */
  async function serve(service = 'push', settings = {}) {
    const links = [];
    const onLink = (link) => links.push(closeLater(link));
    const listener = closeLater(await bluetooth.listen(settings, { service, onLink, onWarning() {}, onDown() {} }));
    async function pair(link = {}) {
      const near = closeLater(await bluetooth.connect({ adapter: 'hci1', address: US, ...link }, { service, signal }));
      return [near, await eventually(() => links.shift(), 'the link to be accepted')];
    }
    return { listener, pair };
  }

  function collect(link) {
    const chunks = [];
    link.stream.on('data', (chunk) => chunks.push(chunk));
    return chunks;
  }

  async function assertCarries(from, to, writes) {
    const chunks = collect(to);
    from.stream.cork();
    for (const bytes of writes) from.stream.write(bytes);
    from.stream.uncork();
    const sent = Buffer.concat(writes);
    await eventually(() => chunks.reduce((sum, { length }) => sum + length, 0) >= sent.length, 'every byte');
    assert.ok(Buffer.concat(chunks).equals(sent));
    return chunks;
  }

  it('prefers L2CAP, and keeps queued writes apart on it', async () => {
    const [near, far] = await (await serve()).pair();
    assert.deepEqual([near.peer.address, far.peer.address], [US, PHONE]);
    for (const link of [near, far]) {
      assert.ok(link.keepsBoundaries && link.allowsStreaming);
      assert.deepEqual([link.maxSendPacket, link.maxReceivePacket], [32767, 32767]);
    }
    const sizes = [3, 32767, 1, 700, 5, 5, 20_000];
    const writes = sizes.map((size, seed) => seededBytes(size, seed));
    for (const chunks of [await assertCarries(near, far, writes), await assertCarries(far, near, writes)]) {
      assert.deepEqual(
        chunks.map(({ length }) => length),
        sizes,
      );
    }
  });

  for (const [protocol, link] of [
    ['L2CAP', {}],
    ['RFCOMM', { channel: 9 }],
  ]) {
    it(`holds a sender back on ${protocol} with the kernel's usual buffers, and loses nothing`, async () => {
      setKernel('/proc/sys/net/core/wmem_default', '212992');
      setKernel('/proc/sys/net/core/rmem_default', '212992');
      const [near, far] = await (await serve()).pair(link);
      const writes = Array.from({ length: Math.ceil(800_000 / near.maxSendPacket) }, (_, seed) =>
        seededBytes(near.maxSendPacket, seed),
      );
      for (const bytes of writes) near.stream.write(bytes);
      await eventually(() => far.stream.readableLength >= far.stream.readableHighWaterMark, 'the reader to fill up');
      assert.ok(near.stream.writableLength > 0);
      const chunks = collect(far);
      const sent = Buffer.concat(writes);
      await eventually(() => chunks.reduce((sum, { length }) => sum + length, 0) >= sent.length, 'every byte');
      assert.ok(Buffer.concat(chunks).equals(sent));
    });

    it(`delivers what a peer sent on ${protocol} just before it hung up`, async () => {
      const [near, far] = await (await serve()).pair(link);
      // The first write fills the stream, so the others are still in the kernel when the hang-up arrives.
      const writes = [30_000, 30_000, 30_000, 3, 4, 5].map((size, seed) => seededBytes(size, seed));
      for (const bytes of writes) far.stream.write(bytes);
      await new Promise((resolve) => far.stream.end(resolve));
      await far.close();
      const chunks = collect(near);
      await once(near.stream, 'end');
      assert.ok(Buffer.concat(chunks).equals(Buffer.concat(writes)));
    });
  }

  it('blocks no pool thread with idle links and listeners', async () => {
    const { pair } = await serve();
    for (let count = 0; count < 4; count++) (await pair()).forEach(collect);
    (await pair({ channel: 9 })).forEach(collect);
    assert.ok((await readFile(__filename)).length > 0);
  });

  it('falls back to RFCOMM where L2CAP fails', async () => {
    const { pair } = await serve();
    setKernel('/sys/module/bluetooth/parameters/disable_ertm', 'Y');
    const [near, far] = await pair();
    assert.ok(!near.keepsBoundaries && !near.allowsStreaming);
    assert.equal(near.maxSendPacket, 0xfc00);
    await assertCarries(near, far, [seededBytes(5000)]);
  });

  it('serves RFCOMM alone where Enhanced Retransmission is turned off', async () => {
    setKernel('/sys/module/bluetooth/parameters/disable_ertm', 'Y');
    const [near, far] = await (await serve()).pair();
    assert.ok(!far.keepsBoundaries);
    await assertCarries(far, near, [seededBytes(5000)]);
  });

  it('connects to an RFCOMM channel again at once', async () => {
    const { pair } = await serve();
    for (let round = 0; round < 5; round++) {
      const [near, far] = await pair({ channel: 9 });
      await assertCarries(near, far, [seededBytes(100, round)]);
      await near.close();
    }
  });

  it('takes a free channel when the usual one is taken, and says so when a chosen one is', async () => {
    await serve('custom', { channel: '9' });
    const { listener, pair } = await serve();
    assert.equal(listener.description, 'hci0 channel 1');
    await assertCarries(...(await pair({ channel: listener.port })), [seededBytes(10)]);
    await assert.rejects(serve('custom', { channel: 9 }), { code: 'OBEX_IN_USE', message: /channel 9 of hci0/ });
    await assert.rejects(serve(), { code: 'OBEX_IN_USE', message: /another obex-server-in/ });
  });

  it('gives up a connection attempt with the reason of its signal', async () => {
    await serve();
    for (const delay of [0, 20, 60, 150]) {
      const attempt = new AbortController();
      const reason = new Error('Enough.');
      setTimeout(() => attempt.abort(reason), delay);
      await bluetooth
        .connect({ adapter: 'hci1', address: US }, { service: 'push', signal: attempt.signal })
        .then(closeLater, (error) => assert.equal(error, reason));
    }
  });

  it('tells what a container lacks when it has a network of its own', async () => {
    const script = `require(process.argv[1]).bluetooth.listen({}, { service: 'push' })
      .catch(({ code, message }) => console.log(code, message))`;
    const module = require.resolve('../../lib/transports/bluetooth');
    const printed = await run('unshare', ['--net', process.execPath, '-e', script, module]);
    assert.match(printed, /^OBEX_BLUETOOTH_UNAVAILABLE .*--network host/);
  });
});
