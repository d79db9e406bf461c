import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { ObexError } from '../../../../lib/errors';
import { PhoneModes } from '../../../../lib/transports/serial/handshake/phone-modes';
import { handshakeSpeeds } from '../../../../lib/transports/serial/settings';
import { memoryCable, PHONES, scriptedModem } from '../../../support/modem';

const turn = () => new Promise(setImmediate);

/** Runs the fake clock until `work` ends. */
async function run(work) {
  let ended = false;
  const end = () => (ended = true);
  work.then(end, end);
  for (await turn(); !ended; await turn()) mock.timers.tick(50);
  return work;
}

/** With a `baud` in its script, the phone makes nothing of what is sent at another speed. */
function plugIn(handshake, script, speeds = [115200]) {
  const [port, far] = memoryCable();
  const write = port.write.bind(port);
  Object.assign(port, {
    path: 'COM3',
    baud: speeds[0],
    drain: async () => {},
    setBaud: async (baud) => void (port.baud = baud),
    write: (...args) => write(...((script?.baud ?? port.baud) === port.baud ? args : [Buffer.of(0xf8)])),
  });
  const modem = script && scriptedModem(far, script);
  const modes = new PhoneModes(port, handshake, speeds);
  return {
    port,
    far,
    modem,
    modes,
    enter: (signal = new AbortController().signal) => run(modes.enterObex(signal)),
    leave: () => run(modes.leaveObex()),
    /** Sends an OBEX request, and checks that the reply, and nothing else, comes back. */
    async request(opcode) {
      port.write(Buffer.of(opcode, 0, 3));
      await turn();
      assert.deepEqual(port.read(3), Buffer.of(0xa0, 0, 3));
    },
  };
}

describe('the serial handshake', () => {
  beforeEach(() => mock.timers.enable({ apis: ['setTimeout', 'Date'] }));
  afterEach(() => mock.timers.reset());

  for (const [vendor, script] of Object.entries(PHONES)) {
    for (const handshake of [vendor, 'auto']) {
      for (const [state, details] of Object.entries({
        'in AT mode': {},
        'with no echo': { echo: false },
        'that is asleep': { asleepMs: 1000 },
        'left in OBEX mode': { mode: 'obex' },
      })) {
        for (const disconnects of [true, false]) {
          it(`${handshake} takes a ${vendor} phone ${state} there and back ${disconnects ? 'after' : 'without'} DISCONNECT`, async () => {
            const phone = plugIn(handshake, { ...script, ...details });
            await phone.enter();
            await phone.request(0x82);
            if (disconnects) await phone.request(0x81);
            await phone.leave();
            assert.equal(phone.modem.mode, 'at');
            assert.equal(phone.modem.pending.length, 0);
          });
        }
      }
    }
  }

  it('sends a named vendor nothing but its own commands', async () => {
    const phone = plugIn('siemens', PHONES.siemens);
    await phone.enter();
    assert.deepEqual(phone.modem.commands, ['ATZ', 'AT^SQWE=0', 'AT^SQWE=3']);
  });

  it("tries Samsung's other command first", async () => {
    const phone = plugIn('samsung', { starts: 'AT+SYNCML=MOBEXSTART', answers: { 'AT+SYNCML=MOBEXSTART': 'OK' } });
    await phone.enter();
    await phone.request(0x82);
  });

  it('finds the dialect of a phone sold under another name', async () => {
    const answers = { ...PHONES.siemens.answers, 'AT+CGMI': 'Gigaset\r\n\r\nOK' };
    const phone = plugIn('auto', { ...PHONES.siemens, answers });
    await phone.enter();
    await phone.request(0x82);
    assert.ok(!phone.modem.commands.includes('AT+MODE=22'));
  });

  for (const answer of ['CONNECT 115200', 'RING\r\n\r\n+CIEV: 1,4\r\n\r\nCONNECT', '1']) {
    it(`takes ${JSON.stringify(answer)} for a yes`, async () => {
      const phone = plugIn('3gpp', { starts: 'AT+CPROT=0', answers: { 'AT+CPROT=0': answer } });
      await phone.enter();
      await phone.request(0x82);
    });
  }

  it('frees a Siemens phone that waits for the rest of a packet', async () => {
    const phone = plugIn('siemens', { ...PHONES.siemens, mode: 'obex', pending: [0x02, 0x04, 0x00] });
    await phone.enter();
    await phone.request(0x82);
  });

  it('sends only whole packets to a device that knows nothing but OBEX', async () => {
    const phone = plugIn('auto', { mode: 'obex', obexOnly: true });
    for (let round = 0; round < 2; round++) {
      await phone.enter();
      await phone.request(0x82);
      await phone.leave();
      assert.equal(phone.modem.pending.length, 0);
    }
  });

  for (const handshake of ['auto', 'gigaset']) {
    it(`${handshake} knows a Gigaset's Target, and gives a Siemens none`, async () => {
      for (const maker of ['Gigaset', 'Siemens Gigaset', ...(handshake === 'gigaset' ? [] : ['SIEMENS'])]) {
        const answers = { ...PHONES.siemens.answers, 'AT+CGMI': `${maker}\r\n\r\nOK` };
        const phone = plugIn(handshake, { ...PHONES.siemens, answers });
        await phone.enter();
        assert.equal(phone.modes.target, maker === 'SIEMENS' ? undefined : '6b01cb31-4106-11d4-9a77-0050da3f471f');
        await phone.leave();
        assert.equal(phone.modem.mode, 'at');
      }
    });
  }

  it('finds a phone at 19200 only when no speed is set', async () => {
    for (const baud of [115200, 19200]) {
      const phone = plugIn('auto', { ...PHONES.ericsson, baud }, handshakeSpeeds({ path: 'COM3', baud: ' ' }));
      await phone.enter();
      await phone.request(0x82);
      assert.equal(phone.modes.baud, baud);
    }
    const phone = plugIn('auto', { ...PHONES.ericsson, baud: 19200 }, handshakeSpeeds({ path: 'COM3', baud: 115200 }));
    await assert.rejects(phone.enter(), { code: 'OBEX_HANDSHAKE', message: /at 115200 baud/ });
  });

  it('gives up on a port that flow control keeps from sending', async () => {
    const phone = plugIn('auto', undefined, [115200, 19200]);
    phone.port.drain = phone.port.setBaud = () => new Promise(() => {});
    await assert.rejects(phone.enter(), { code: 'OBEX_HANDSHAKE', message: /Flow control/ });
  });

  it('says what the phone answered', async () => {
    await assert.rejects(plugIn('motorola', PHONES.ericsson).enter(), {
      code: 'OBEX_HANDSHAKE',
      message: /COM3 .* ERROR to AT\+MODE=22.*Handshake/,
    });
    await assert.rejects(plugIn('auto', { answers: { 'AT+CPROT=0': '+CME ERROR: 3' } }).enter(), {
      code: 'OBEX_HANDSHAKE',
      message: /\+CME ERROR: 3 to AT\+CPROT=0/,
    });
  });

  for (const [what, answer] of Object.entries({
    silence: () => '',
    'a loopback plug': (bytes) => bytes,
    'the wrong speed': () => Buffer.from('00f8e0fe001c80', 'hex'),
  })) {
    it(`gives up on ${what}`, async () => {
      const phone = plugIn('auto');
      phone.far.on('data', (bytes) => phone.far.write(answer(bytes)));
      await assert.rejects(phone.enter(), { code: 'OBEX_HANDSHAKE', message: /Speed/ });
    });
  }

  it('brings the phone back when called off at any moment', async () => {
    for (let moment = 0; moment < 1100; moment += 50) {
      const phone = plugIn('auto', PHONES.ericsson);
      const attempt = new AbortController();
      const reason = new Error('called off');
      setTimeout(() => attempt.abort(reason), moment);
      await assert.rejects(phone.enter(attempt.signal), reason);
      await phone.leave();
      assert.equal(phone.modem.mode, 'at', `after ${moment} ms`);
    }
  });

  it('fails with the error of a port that is lost', async () => {
    const phone = plugIn('auto');
    const lost = new ObexError('OBEX_LINK_LOST', 'Gone.');
    setTimeout(() => phone.port.on('error', () => {}).destroy(lost), 200);
    await assert.rejects(phone.enter(), lost);
  });

  it('stops waiting for a phone that has died', async () => {
    const phone = plugIn('samsung', PHONES.samsung);
    await phone.enter();
    phone.far.removeAllListeners('data');
    const started = Date.now();
    await phone.leave();
    assert.ok(Date.now() - started <= 8050);
  });
});
