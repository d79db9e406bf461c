import assert from 'node:assert/strict';
import { seededBytes } from '../../../../support/files';
import { FakeClock } from '../support/fake-clock';
import { linked, room } from '../support/links';

/** A dongle that resets at the end of a low pulse on one line, and steps at the end of one on the other. */
function counter(reset, step, speeds) {
  let [index, before] = [2, { dtr: true, rts: true }];
  return {
    get baud() {
      return speeds[index % speeds.length];
    },
    setLines(lines) {
      assert.ok(lines.dtr || lines.rts, 'The dongle lost its power.');
      if (lines[reset] && !before[reset]) index = 0;
      if (lines[step] && !before[step]) index++;
      before = lines;
    },
  };
}

/** A dongle that takes commands at its present speed. `modeOf` tells what the lines make it do. */
function commanded(modeOf, speeds, { resetMs, settleMs }) {
  return (clock) => {
    let [speed, mode, since, next] = [38400, 'data', 0];
    return {
      get baud() {
        return mode === 'data' ? speed : 0;
      },
      setLines(lines) {
        if (modeOf(lines) === mode) return;
        if (mode === 'reset' && clock.now() - since >= resetMs) speed = 9600;
        if (mode === 'command' && next && clock.now() >= next.at) speed = next.speed;
        [mode, since, next] = [modeOf(lines), clock.now()];
      },
      takesCommand(bytes, baud) {
        if (mode !== 'command') return false;
        const at = clock.now() + (bytes.length * 10_000) / baud + settleMs;
        next = baud === speed && { speed: speeds[bytes.toString('hex')], at };
        return true;
      },
    };
  };
}

const MODELS = {
  mcp2120: commanded(
    ({ dtr, rts }) => (rts ? 'reset' : dtr ? 'command' : 'data'),
    { 8711: 9600, '8b11': 19200, 8511: 38400, 8311: 57600, 8111: 115200 },
    { resetMs: 50, settleMs: 100 },
  ),
  toim3232: commanded(
    ({ dtr, rts }) => (!dtr ? 'reset' : rts ? 'data' : 'command'),
    { 16: 9600, 13: 19200, 12: 38400, 11: 57600, '00': 115200 },
    { resetMs: 50, settleMs: 0 },
  ),
  'actisys-220l': () => counter('dtr', 'rts', [9600, 19200, 57600, 115200]),
  'actisys-220l-plus': () => counter('dtr', 'rts', [9600, 19200, 57600, 115200, 38400]),
  litelink: () => counter('rts', 'dtr', [115200, 57600, 38400, 19200, 9600]),
  'esi-9680': () => ({
    baud: 115200,
    setLines({ dtr, rts }) {
      this.baud = dtr ? (rts ? 115200 : 19200) : 9600;
    },
  }),
};

describe('IrDA dongles, as simulated', () => {
  for (const [dongle, reached] of Object.entries({
    plain: [9600, 19200, 38400, 57600, 115200],
    'actisys-220l': [9600, 19200, 19200, 57600, 115200],
    'actisys-220l-plus': [9600, 19200, 38400, 57600, 115200],
    'esi-9680': [9600, 19200, 19200, 19200, 115200],
    litelink: [9600, 19200, 38400, 57600, 115200],
    mcp2120: [9600, 19200, 38400, 57600, 115200],
    toim3232: [9600, 19200, 38400, 57600, 115200],
  })) {
    it(`${dongle} reaches each of its speeds, and returns to 9600`, async () => {
      for (const [index, baud] of ['9600', '19200', '38400', '57600', '115200'].entries()) {
        const clock = new FakeClock();
        const dongles = { a: MODELS[dongle]?.(clock), b: MODELS[dongle]?.(clock) };
        const { beam, near, far, carry, close } = await linked({
          clock,
          dongles,
          client: { dongle, baud },
          server: { dongle },
        });
        assert.deepEqual(await carry(near, far, seededBytes(3000)), seededBytes(3000));
        assert.equal(beam.log.at(-1).baud, reached[index]);
        assert.equal(beam.log.filter(({ frame }) => frame.type === 'SNRM').length, 1);
        await close(near, far);
        await clock.pass(300);
        assert.equal(beam.lines.get('b').speed, 9600);
      }
    });
  }

  it('names the dongle setting when a dongle stays at 9600, and works at that speed', async () => {
    const { listen, connect } = room({ dongles: { a: { baud: 9600, setLines() {} } } });
    await listen();
    await assert.rejects(connect(), { code: 'OBEX_LINK_LOST', message: /silent at 115200.*Dongle/ });
    assert.equal((await connect({ baud: 9600 })).peer.name, 'Receiver');
  });

  it('powers a plain dongle', async () => {
    const seen = [];
    await room({ dongles: { b: { setLines: (lines) => seen.push(lines) } } }).listen();
    assert.deepEqual(seen, [{ dtr: true, rts: true }]);
  });

  it('frees a port that has no modem lines', async () => {
    const { beam, listen } = room();
    await assert.rejects(listen({ dongle: 'actisys-220l' }), { code: 'OBEX_UNSUPPORTED' });
    assert.deepEqual(beam.openPorts, []);
  });
});
