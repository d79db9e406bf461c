import assert from 'node:assert/strict';
import { Port } from '../../../../lib/transports/serial/port/port';

/** Behaves as serialport's bindings do at their worst: `set` clears low latency on Linux, and `update` drops RTS on Windows. */
function binding(lowLatency) {
  const state = { dtr: false, rts: false, lowLatency };
  return {
    state,
    get: async () => ({ lowLatency: state.lowLatency }),
    set: async (options) => void Object.assign(state, { lowLatency: false, ...options }),
    update: async () => void (state.rts = false),
    ...Object.fromEntries(['write', 'drain', 'flush', 'close'].map((name) => [name, async () => {}])),
  };
}

describe('the lines of a serial port', () => {
  it('stay as they were set through a change of speed', async () => {
    const opened = binding(false);
    const port = new Port('COM3', opened);
    await port.setLines({ dtr: false, rts: true });
    await port.setBaud(115200);
    assert.deepEqual(opened.state, { dtr: false, rts: true, lowLatency: false });
  });

  for (const before of [true, false]) {
    for (const wanted of [true, false]) {
      it(`leave low latency ${before}, and have it ${before || wanted} meanwhile (wanted: ${wanted})`, async () => {
        const opened = binding(before);
        const port = new Port('/dev/ttyUSB0', opened, wanted);
        await port.setLines({ rts: false });
        await port.setBaud(115200);
        assert.equal(opened.state.lowLatency, before || wanted);
        await port.close();
        assert.equal(opened.state.lowLatency, before);
      });
    }
  }
});
