import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { BulkPipes } from '../../../../lib/transports/usb/pipes';
import { until } from '../../../support/wait';

const endpoint = { number: 1, packetSize: 64 };
const cancelled = new Error('transferIn error: Cancelled');
const TIME_OUT = Symbol('time out');

/** Pipes whose reads end, in turn, as `outcomes` say: with bytes, an error, or a timeout. */
function pipesFor(outcomes, { idleMs = 10, taken = (bytes) => bytes.length } = {}) {
  const [reads, writes] = [[], []];
  const device = {
    async transferIn(_endpoint, length, timeout) {
      reads.push(length);
      const outcome = outcomes.shift() ?? (await new Promise(() => {}));
      if (outcome === TIME_OUT) throw await sleep(timeout, cancelled);
      if (outcome instanceof Error) throw outcome;
      return { data: new DataView(Uint8Array.from(outcome).buffer) };
    },
    async transferOut(_endpoint, bytes) {
      writes.push(bytes.length);
      return { bytesWritten: taken(bytes) };
    },
  };
  const timeouts = { idleMs, transferMs: 10 };
  return {
    stream: new BulkPipes(device, { bulkIn: endpoint, bulkOut: endpoint }, timeouts, '0421:0445'),
    reads,
    writes,
  };
}

const packetOf = (size) => Buffer.concat([Buffer.of(0x90, size >> 8, size), Buffer.alloc(size - 3, 7)]);
const failureOf = async (stream) => (await once(stream.resume(), 'error'))[0];

describe('USB bulk pipes', () => {
  it('end a write that fills its last packet with an empty one', async () => {
    const { stream, writes } = pipesFor([]);
    for (const size of [63, 64, 65, 128]) stream.write(packetOf(size));
    await once(stream.end(), 'finish');
    assert.deepEqual(writes, [63, 64, 0, 65, 128, 0]);
  });

  it('ask for one USB packet while idle, then for no more than is due', async () => {
    const packet = packetOf(256);
    const { stream, reads } = pipesFor([
      TIME_OUT,
      packet.subarray(0, 64),
      packet.subarray(64),
      [],
      TIME_OUT,
      packetOf(3),
    ]);
    const heard = [];
    stream.on('data', (bytes) => heard.push(bytes));
    await until(() => reads.length === 7, 'every read');
    assert.deepEqual(reads, [64, 64, 192, 64, 64, 64, 64]);
    assert.deepEqual(Buffer.concat(heard), Buffer.concat([packet, packetOf(3)]));
  });

  it('follow packets however the device cuts them', async () => {
    const bytes = Buffer.concat([packetOf(5), packetOf(300)]);
    const { stream, reads } = pipesFor([bytes.subarray(0, 1), bytes.subarray(1, 7), bytes.subarray(7, 20)]);
    stream.resume();
    await until(() => reads.length === 4, 'every read');
    assert.deepEqual(reads, [64, 64, 64, 320]);
  });

  it('fail, rather than go on with a gap, when a read times out inside a packet', async () => {
    const { stream } = pipesFor([packetOf(256).subarray(0, 64), TIME_OUT]);
    assert.equal((await failureOf(stream)).code, 'OBEX_LINK_LOST');
  });

  it('do not spin on reads that the system takes away', async () => {
    const { stream, reads } = pipesFor([cancelled, cancelled], { idleMs: 3_600_000 });
    assert.equal((await failureOf(stream)).code, 'OBEX_LINK_LOST');
    assert.equal(reads.length, 1);
  });

  it('name an unplugged device, and a stall', async () => {
    const failure = (status) => failureOf(pipesFor([new Error(`transferIn error: ${status}`)]).stream);
    assert.match((await failure('Disconnected')).message, /0421:0445 was unplugged/);
    assert.match((await failure('Stall')).message, /broke off a transfer .*Stall/);
  });

  it('fail when the device takes only part of a write', async () => {
    const { stream } = pipesFor([], { taken: () => 64 });
    stream.write(packetOf(100));
    assert.match((await failureOf(stream)).message, /64 of 100 bytes/);
  });
});
