import assert from 'node:assert/strict';
import { decodeDeviceInfo, encodeDeviceInfo } from '../../../../../lib/transports/irda/lmp/device-info';
import { hex } from '../support/scripted-peer';

describe('IrDA device information', () => {
  it('says that we are a computer with OBEX', () => {
    assert.deepEqual(encodeDeviceInfo('pi'), hex('84 20 00 70 69'));
  });

  for (const [name, nickname] of [
    ['Zähler', 'Zähler'],
    ['a name that is longer than a slot', 'a name that is longe'],
    ['計測器', '計測器'],
    ['123456789😀', '123456789'],
  ]) {
    it(`fits "${name}" in a discovery slot`, () => {
      assert.ok(encodeDeviceInfo(name).length <= 23);
      assert.deepEqual(decodeDeviceInfo(encodeDeviceInfo(name)), { nickname, hasObexHint: true });
    });
  }

  for (const [what, bytes, nickname, hasObexHint] of [
    ['one hint byte', '22 20 41', 'A', false],
    ['three hint bytes', '82 a0 00 00 41', 'A', true],
    ['ISO-8859-5', '02 05 b0', 'А', false],
    ['little-endian Unicode', '02 ff 5000 4300 0000', 'PC', false],
    ['padding and control characters', '02 00 41 0a 1b 42 00 43', 'AB', false],
    ['hints that never end', '80 a0', undefined, false],
    ['nothing', '', undefined, false],
  ]) {
    it(`reads ${what}`, () => assert.deepEqual(decodeDeviceInfo(hex(bytes)), { nickname, hasObexHint }));
  }
});
