import assert from 'node:assert/strict';
import { openFailure } from '../../../../lib/transports/serial/port/errors';
import { handshakeSetting, lineSettings } from '../../../../lib/transports/serial/settings';

describe('serial settings', () => {
  it('have defaults', () => {
    assert.deepEqual(lineSettings({ path: ' COM3 ', baud: '', dtr: '' }), {
      path: 'COM3',
      baud: 115200,
      rtscts: false,
      lines: { dtr: true, rts: true },
      hangUpOnClose: true,
    });
    assert.equal(handshakeSetting({}), 'none');
  });

  it('may come as text', () => {
    assert.deepEqual(lineSettings({ path: 'COM3', baud: '9600', flowControl: 'rtscts', dtr: 'false', hangUp: false }), {
      path: 'COM3',
      baud: 9600,
      rtscts: true,
      lines: { dtr: false, rts: true },
      hangUpOnClose: false,
    });
  });

  for (const [bad, message] of [
    [{ path: '' }, /Fill in Port/],
    [{ baud: 'fast' }, /"fast"/],
    [{ flowControl: 'xon' }, /"xon"/],
    [{ rts: false, flowControl: 'rtscts' }, /Keep RTS high/],
  ]) {
    it(`refuse ${JSON.stringify(bad)}`, () => {
      assert.throws(() => lineSettings({ path: 'COM3', ...bad }), { code: 'OBEX_BAD_SETTING', message });
    });
  }

  it('name the handshakes', () => {
    assert.throws(
      () => handshakeSetting({ handshake: 'nokia' }),
      /none, auto, 3gpp, ericsson, motorola, gigaset, siemens, samsung/,
    );
  });
});

describe('a serial port that does not open', () => {
  for (const [text, code] of [
    ['Error: No such file or directory, cannot open PORT', 'OBEX_NO_DEVICE'],
    ['Opening PORT: File not found', 'OBEX_NO_DEVICE'],
    ['Error: Permission denied, cannot open PORT', 'OBEX_PERMISSION'],
    ['Error Resource temporarily unavailable Cannot lock port', 'OBEX_IN_USE'],
    ['Error: Device or resource busy, cannot open PORT', 'OBEX_IN_USE'],
    ['Opening PORT: Access denied', 'OBEX_IN_USE'],
    ['Error: Host is down, cannot open PORT', 'OBEX_UNREACHABLE'],
  ]) {
    it(`is ${code} for "${text}"`, () => {
      const error = openFailure('PORT', new Error(text));
      assert.equal(error.code, code);
      assert.match(error.message, /PORT/);
    });
  }
});
