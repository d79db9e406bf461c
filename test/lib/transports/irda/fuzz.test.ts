import assert from 'node:assert/strict';
import { decodeDeviceInfo } from '../../../../lib/transports/irda/lmp/device-info';
import { decodeQuery, decodeResult } from '../../../../lib/transports/irda/ias/message';
import { decodeXid, encodeFrame } from '../../../../lib/transports/irda/lap/frame';
import { decodeOffer, negotiate } from '../../../../lib/transports/irda/lap/parameters';
import { decodeLmp } from '../../../../lib/transports/irda/lmp/frame';
import { Unwrapper, wrap } from '../../../../lib/transports/irda/line/sir';
import { seededBytes } from '../../../support/files';
import { FUZZ_RUNS, mutations, seededRandom } from '../../../support/fuzz';
import { linked, room } from './support/links';

const INPUTS_PER_ROOM = 50;

/** Every frame of a search, a short exchange and a hang-up. */
async function conversation() {
  const { beam, near, far, discover, carry, close } = await linked();
  await discover();
  await carry(near, far, seededBytes(40));
  await close(near, far);
  return beam.log;
}

describe('IrDA fuzzing', function () {
  this.timeout(30_000 + FUZZ_RUNS * 2);

  it('finds only frames that are there, whatever surrounds them', async () => {
    const log = await conversation();
    const unwrapper = new Unwrapper();
    for (const bytes of mutations(log.map((sent) => sent.bytes))) {
      for (const frame of unwrapper.push(bytes)) assert.ok(frame.length >= 2 && frame.length <= 2050);
      assert.deepEqual(unwrapper.push(log[0].bytes), [encodeFrame(log[0].frame)]);
    }
  });

  it('decodes any field without throwing, and always negotiates usable terms', async () => {
    const infos = (await conversation()).map(({ frame }) => frame.info);
    const fields = infos.flatMap((info) => [0, 3, 9, 12].map((offset) => info.subarray(offset)));
    for (const bytes of mutations(fields.filter((field) => field.length > 0))) {
      for (const decode of [decodeXid, decodeDeviceInfo, decodeLmp, decodeQuery, decodeResult]) decode(bytes);
      const terms = negotiate({ speeds: [9600, 38400, 115200], window: 7, turnaround: 0 }, decodeOffer(bytes));
      assert.ok(terms.baud >= 9600 && terms.dataSize >= 64 && terms.window >= 1 && terms.lossTime >= 3000);
    }
  });

  it('survives well-framed nonsense at any stage, at either end, and frees everything', async () => {
    const below = seededRandom(7);
    const inputs = mutations((await conversation()).map(({ frame }) => encodeFrame(frame)));
    const expected = (error) => assert.match(error.code ?? error.stack, /^OBEX_(?!INTERNAL)/);

    for (let rooms = 0; rooms < FUZZ_RUNS / INPUTS_PER_ROOM; rooms++) {
      // With the same seed, the stations have the addresses that are in the samples.
      const { beam, clock, listen, connect, discover, close } = room();
      const listener = await listen({}, ({ stream }) => stream.resume());
      const [start, spread] = [500 + below(1100), 1 + below(300)];
      for (let input = 0; input < INPUTS_PER_ROOM; input++) {
        const bytes = inputs.next().value;
        const [target, other] = below(2) ? ['a', 'b'] : ['b', 'a'];
        clock.after(start + below(spread), () => {
          // Half of the I-frames get the numbers that take them past IrLAP.
          const last = beam.sentBy(target).findLast(({ nr }) => nr !== undefined);
          const nr = beam.sentBy(other).findLast(({ nr }) => nr !== undefined)?.nr ?? 0;
          if (last && bytes[1] % 2 === 0 && below(2)) bytes[1] = (nr << 5) | (last.nr << 1);
          if (beam.lines.get(target)?.open) beam.lines.get(target).emit('data', wrap(bytes, 0));
        });
      }
      const near = await connect().catch(expected);
      near?.stream.resume().write(seededBytes(40));
      await discover().catch(expected);
      await clock.pass(Math.max(0, start + spread - clock.now()));
      const links = [...listener.links, ...(near ? [near] : [])];
      await close(listener, ...links);
      for (const { stream } of links) if (stream.errored) expected(stream.errored);
      assert.deepEqual([listener.failures, beam.openPorts], [[], []]);
      await clock.pass(100);
      assert.equal(clock.pendingTimers, 0);
    }
  });
});
