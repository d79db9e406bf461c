// What needs no adapter. The rest is tested in test/lab.
import assert from 'node:assert/strict';
import path from 'node:path';
import { describeClass } from '../../lib/transports/bluetooth/device-class';
import { answerIn } from '../../nodes/obex-bluetooth/answer';
import { scratchFolder } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';

describe('the Bluetooth nodes, with no system bus', () => {
  const { env } = process;
  beforeEach(
    () => (process.env = { ...env, DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${path.join(scratchFolder(), 'bus')}` }),
  );
  afterEach(async () => {
    await stopFlow();
    process.env = env;
  });
  const start = (settings = {}) => startFlow([{ id: 'node', type: 'obex-bluetooth', ...settings }]);

  it('give a status with the problem in it, and are not green', async () => {
    const flow = await start();
    const { payload, obex } = await flow.run('node', { obex: { action: 'status' } });
    assert.deepEqual([payload.powered, payload.paired, obex], [false, [], { operation: 'status' }]);
    assert.match(payload.problems.at(-1).message, /system D-Bus/);
    assert.equal(flow.statuses('node').at(-1).fill, 'yellow');
  });

  it('say what a message lacks', async () => {
    const flow = await start();
    for (const [action, payload, address, message] of [
      ['open', undefined, undefined, /must be one of status, open-pairing/],
      ['pair', undefined, undefined, /Fill in Address, or set msg\.obex\.address/],
      ['unpair', undefined, 'my phone', /a Bluetooth address such as/],
      ['rename', 17, undefined, /Fill in New name/],
      ['rename', 'a\0b', undefined, /one line of text/],
      ['rename', 'ü'.repeat(125), undefined, /248 bytes/],
      ['confirm', true, undefined, /No device is waiting to pair/],
      ['open-pairing', undefined, undefined, /system D-Bus/],
    ]) {
      await assert.rejects(flow.run('node', { payload, obex: { action, address } }), { message });
    }
  });

  it('send people on other systems to the settings there', async () => {
    process.env.OBEX_BLUETOOTH_DRIVER = 'portable';
    const flow = await start({ action: 'open-pairing' });
    await assert.rejects(flow.run('node'), { code: 'OBEX_UNSUPPORTED', message: /system's own Bluetooth settings/ });
  });

  it('tell Catch why they cannot notice devices', async () => {
    const flow = await startFlow([
      { id: 'busless', type: 'obex-presence' },
      { id: 'mistyped', type: 'obex-presence', addresses: 'Pixel' },
    ]);
    const codes = [await flow.errors.next(), await flow.errors.next()].map(({ error }) => error.code);
    assert.deepEqual(codes.sort(), ['OBEX_BAD_SETTING', 'OBEX_BLUETOOTH_UNAVAILABLE']);
  });
});

describe('the answer to a pairing', () => {
  const news = (payload) => ({ payload, obex: { operation: 'pairing' } });

  it('is read from buttons, dialogs and typed codes', () => {
    for (const payload of [true, 1, 'OK', 'confirm_clicked', '', undefined, Date.now()]) {
      assert.deepEqual(answerIn({ payload }), { accept: true });
    }
    for (const payload of [false, 0, 'false', 'No', 'Cancel', 'dismiss_clicked']) {
      assert.deepEqual(answerIn({ payload }), { accept: false });
    }
    for (const payload of [4711, '004 711']) assert.deepEqual(answerIn({ payload }), { accept: true, code: '004711' });
  });

  it('is never guessed', () => {
    for (const payload of ['nein', { accept: false }, [], -1, '1234567', Buffer.of(1)]) {
      assert.throws(() => answerIn({ payload }), { code: 'OBEX_BAD_INPUT' });
    }
  });

  it('can be the question from output 2, and no other event', () => {
    assert.deepEqual(answerIn(news({ event: 'confirm', code: '123456' })), { accept: true, code: '123456' });
    assert.equal(answerIn(news({ event: 'opened' })), undefined);
  });
});

describe('the device class', () => {
  it('comes with advice for an iPhone, unless it is hands-free', () => {
    assert.match(describeClass(0x10010c), /a computer \(class 0x10010c\).*Class = 0x000408/);
    assert.match(describeClass(0x100408), /^Phones see a hands-free device [^"]*$/);
  });
});
