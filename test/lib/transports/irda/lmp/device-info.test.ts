import assert from 'node:assert/strict';
import { decodeDeviceInfo, encodeDeviceInfo } from '../../../../../lib/transports/irda/lmp/device-info';
import { decodeXid } from '../../../../../lib/transports/irda/lap/frame';
import { room } from '../support/links';
import { hex } from '../support/scripted-peer';

describe('IrDA device information', () => {
  it('says that we have OBEX, and if asked that we are a computer', () => {
    assert.deepEqual(encodeDeviceInfo('pi', true), hex('84 20 00 70 69'));
    assert.deepEqual(encodeDeviceInfo('pi', false), hex('80 20 00 70 69'));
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

describe('the Computer hint', () => {
  for (const [computerHint, hints] of [
    [undefined, '8420'],
    [true, '8420'],
    [false, '8020'],
  ]) {
    it(`is ${hints} in answers and searches when set to ${computerHint}`, async () => {
      const { beam, listen, discover } = room();
      await listen({ computerHint });
      await discover({ computerHint });
      const said = beam.log
        .filter(({ frame }) => frame.type === 'XID')
        .map(({ frame }) => decodeXid(frame.info).deviceInfo.toString('hex', 0, 2));
      assert.deepEqual([...new Set(said.filter(Boolean))], [hints]);
    });
  }
});
