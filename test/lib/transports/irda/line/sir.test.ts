import assert from 'node:assert/strict';
import { frameCheck, Unwrapper, wrap } from '../../../../../lib/transports/irda/line/sir';
import { seededBytes } from '../../../../support/files';
import { hex } from '../support/scripted-peer';

const unwrap = (...chunks) => {
  const unwrapper = new Unwrapper();
  return chunks.flatMap((chunk) => unwrapper.push(chunk));
};

describe('SIR framing', () => {
  const frame = hex('43 10 c0 c1 7d 01');

  it('computes the check value of CRC-16/X-25', () => {
    assert.equal(frameCheck(Buffer.from('123456789')), 0x906e);
  });

  it('escapes the three reserved bytes, after the extra flags', () => {
    assert.deepEqual(wrap(frame, 2).subarray(0, -3), hex('ff ff c0 43 10 7d e0 7d e1 7d 5d 01'));
  });

  it('escapes a check sequence that holds a reserved byte', () => {
    for (let value = 0; value < 2048; value++) {
      const numbered = Buffer.of(value >> 8, value);
      assert.deepEqual(unwrap(wrap(numbered, 0)), [numbered]);
    }
  });

  it('finds frames however the bytes are split, between noise and repeated start flags', () => {
    const bytes = Buffer.concat([hex('c1 00 7d c0 c0 55 7d'), wrap(frame, 0), hex('12 c1'), wrap(frame, 10)]);
    assert.deepEqual(unwrap(...[...bytes].map((byte) => Buffer.of(byte))), [frame, frame]);
  });

  it('drops a frame with any one bit wrong', () => {
    for (let bit = 0; bit < wrap(frame, 0).length * 8; bit++) {
      const bytes = wrap(frame, 0);
      bytes[bit >> 3] ^= 1 << (bit & 7);
      assert.deepEqual(unwrap(bytes), []);
    }
  });

  it('drops a frame that is abandoned, too short or too long, and takes the next', () => {
    const abandoned = Buffer.concat([wrap(frame, 0).subarray(0, -1), hex('7d c1')]);
    const longest = seededBytes(2050);
    const chunks = [abandoned, wrap(hex('43'), 0), wrap(seededBytes(2051), 0), wrap(longest, 0)];
    assert.deepEqual(unwrap(...chunks), [longest]);
  });
});
