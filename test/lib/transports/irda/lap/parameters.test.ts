import assert from 'node:assert/strict';
import { decodeOffer, encodeOffer, negotiate, offerOf } from '../../../../../lib/transports/irda/lap/parameters';
import { hex } from '../support/scripted-peer';

const GENEROUS = { speeds: [9600, 19200, 38400, 57600, 115200], window: 7, turnaround: 0 };
const terms = (theirs, preferences = {}) => negotiate({ ...GENEROUS, ...preferences }, decodeOffer(hex(theirs)));

describe('IrLAP negotiation', () => {
  it('falls back to the contention values for what is missing, empty or cut off', () => {
    const expected = { baud: 9600, dataSize: 64, window: 1, extraBofs: 0, turnaround: 10, lossTime: 12_000 };
    for (const theirs of ['', '0100 830100 840180', '8301']) assert.deepEqual(terms(theirs), expected);
  });

  it('takes the highest shared speed, past unknown parameters and speeds beyond SIR', () => {
    assert.equal(terms('7703010203 0102fe01').baud, 115200);
    assert.equal(terms('01013e', { speeds: [9600, 19200] }).baud, 19200);
    assert.equal(terms('010120', { speeds: [9600, 19200] }).baud, 9600);
  });

  it('answers with only the speeds and link-loss times that both have', () => {
    const answer = encodeOffer(offerOf(GENEROUS, decodeOffer(hex('010107 080103'))));
    assert.deepEqual(answer, hex('010106 820101 83013f 84017f 8501ff 860101 080103'));
  });

  it('goes along with a peer that has only a long link-loss time', () => {
    assert.equal(terms('080180').lossTime, 40_000);
  });

  for (const [speedAndTurn, dataSize, window] of [
    ['010102', 256, 1],
    ['010104', 512, 1],
    ['010108', 1024, 1],
    ['010110 820108', 2048, 1],
    ['010120', 2048, 2],
    ['010120 820102', 2048, 1],
    ['010120 820108', 256, 1],
  ]) {
    it(`fits ${window} × ${dataSize} bytes in a turn for ${speedAndTurn}`, () => {
      const fitted = terms(`${speedAndTurn} 83013f 84017f`);
      assert.deepEqual([fitted.dataSize, fitted.window], [dataSize, window]);
    });
  }

  it('scales extra flags with the speed', () => {
    const flags = ['02', '08', '20'].map((speed) => terms(`0101${speed} 850101`).extraBofs);
    assert.deepEqual(flags, [4, 16, 48]);
  });

  it('does not trust a peer beyond our own window and pause', () => {
    const { window, turnaround } = terms('010120 84017f 860180', { window: 1, turnaround: 5 });
    assert.deepEqual([window, turnaround], [1, 5]);
  });
});
