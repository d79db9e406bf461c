import assert from 'node:assert/strict';
import { seededBytes } from '../../../support/files';
import { linked, room } from './support/links';

const BYTES = seededBytes(20_000);
const count = (beam, path, type) => beam.sentBy(path).filter((frame) => frame.type === type).length;

describe('An IrDA link', () => {
  for (const [what, options] of Object.entries({
    'by default': {},
    'through dongles that echo': { echo: true },
    'through adapters that echo late': { echo: true, latency: 16 },
    'with windows': { client: { window: 7 }, server: { window: '7' } },
    'at 9600': { server: { baud: 9600 } },
  })) {
    it(`carries bytes both ways ${what}, with no frame sent twice`, async () => {
      const { beam, near, far, listener, carry, close } = await linked(options);
      for (const bytes of [BYTES, Buffer.alloc(5000, 0xc0)]) {
        assert.deepEqual(await carry(near, far, bytes), bytes);
        assert.deepEqual(await carry(far, near, bytes), bytes);
      }
      await close(near, far, listener);
      for (const path of ['a', 'b']) {
        const numbered = beam.sentBy(path).filter(({ type }) => type === 'I');
        assert.ok(numbered.every(({ ns }, index) => ns === index % 8));
        assert.equal(
          numbered.some(({ final }) => !final),
          what === 'with windows',
        );
      }
      assert.deepEqual([beam.openPorts, beam.clock.pendingTimers], [[], 0]);
    });
  }

  it('tells each end who the other is', async () => {
    const { near, far } = await linked();
    assert.deepEqual([near.peer.name, far.peer.name, far.peer.transport], ['Receiver', 'Sender', 'irda']);
    assert.match(near.peer.address, /^[0-9a-f]{8}$/);
  });

  it('keeps OBEX packets to under two seconds', async () => {
    assert.equal((await linked()).near.maxSendPacket, 8 * 2045);
    assert.equal((await linked({ client: { baud: 9600 } })).far.maxReceivePacket, 5 * 253);
  });

  it('pauses for the turnaround setting before each turn', async () => {
    const { beam, near, far, carry } = await linked({ client: { turnaround: 30 } });
    const start = beam.log.length;
    await carry(near, far, BYTES);
    const turns = beam.log.slice(start).flatMap((sent, index) => (sent.from === 'a' ? [[sent, start + index]] : []));
    assert.ok(turns.length > 9 && turns.every(([{ at }, index]) => at - beam.log[index - 1].end > 29.99));
  });

  it('stays up while idle, with polls less than 500 ms apart', async () => {
    const { beam, clock, near, far, carry } = await linked();
    const start = beam.log.length;
    await clock.pass(60_000);
    const idle = beam.log.slice(start);
    assert.ok(idle.length < 800 && idle.slice(1).every(({ at }, index) => at - idle[index].end < 500));
    assert.deepEqual(await carry(far, near, BYTES), BYTES);
  });

  it('holds a writer back while the reader is not reading', async () => {
    const { clock, near, far } = await linked();
    const whole = seededBytes(200_000);
    let written = 0;
    for (let at = 0; at < whole.length; at += 10_000)
      near.stream.write(whole.subarray(at, at + 10_000), () => written++);
    await clock.pass(60_000);
    assert.ok(far.stream.readableLength <= far.stream.readableHighWaterMark + 15 * 2045);
    assert.ok(written < 15);
    near.stream.end();
    assert.deepEqual(Buffer.concat(await clock.run(far.stream.toArray())), whole);
  });

  for (const [closer, reader] of [
    ['near', 'far'],
    ['far', 'near'],
  ]) {
    it(`delivers what was written before the ${closer} end closed, then ends`, async () => {
      const place = await linked();
      place[closer].stream.write(BYTES);
      await place.close(place[closer], place[closer]);
      assert.deepEqual(Buffer.concat(await place.clock.run(place[reader].stream.toArray())), BYTES);
    });
  }

  describe('when frames go missing', () => {
    for (const fault of ['lost', 'damaged']) {
      it(`survives any one frame being ${fault}, from discovery to hanging up`, async () => {
        for (let victim = 0, frames = 1; victim < frames; victim++) {
          const { beam, listen, connect, carry, close } = room();
          beam.interfere = () => (beam.log.length === victim ? fault : undefined);
          const listener = await listen({ window: 2 });
          const near = await connect({ window: 2 });
          const bytes = BYTES.subarray(0, 7000);
          assert.deepEqual(await carry(near, listener.links[0], bytes), bytes);
          assert.deepEqual(await carry(listener.links[0], near, bytes), bytes);
          await close(near, ...listener.links, listener);
          assert.deepEqual([listener.links.length, beam.openPorts], [1, []]);
          frames = Math.max(frames, beam.log.length);
        }
      });
    }

    it('recovers from a beam that is blocked for ten seconds', async () => {
      const { beam, clock, near, far, carry } = await linked();
      clock.after(500, () => (beam.blocked = true));
      clock.after(10_500, () => (beam.blocked = false));
      assert.deepEqual(await carry(near, far, BYTES), BYTES);
    });

    it('fails at both ends after twelve, and connects again once the beam is clear', async () => {
      const { beam, clock, near, far, connect } = await linked();
      beam.blocked = true;
      await clock.until(() => near.stream.destroyed && far.stream.destroyed, 12_100);
      for (const { stream } of [near, far]) {
        assert.equal(stream.errored.code, 'OBEX_LINK_LOST');
        assert.match(stream.errored.message, /beam was blocked.* 12 s/);
      }
      beam.blocked = false;
      await connect();
      assert.equal(count(beam, 'a', 'SNRM'), 2);
    });

    it('closes within five seconds though nothing gets through, and frees the port', async () => {
      const { beam, clock, near, far, listener } = await linked();
      beam.blocked = true;
      for (const { stream } of [near, far]) stream.write(BYTES);
      await clock.run(Promise.all([near.close(), far.close(), listener.close()]), 5000);
      assert.deepEqual([beam.openPorts, clock.pendingTimers], [[], 0]);
    });
  });
});
