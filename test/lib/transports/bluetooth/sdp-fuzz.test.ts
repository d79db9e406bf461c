import assert from 'node:assert/strict';
import { searchRecords } from '../../../../lib/transports/bluetooth/sdp/search';
import { FUZZ_RUNS, mutations } from '../../../support/fuzz';
import { answerWith, FILE_TRANSFER, hex, PUSH, response } from './sdp-samples';

const answers = [answerWith(PUSH), answerWith(FILE_TRANSFER), answerWith(PUSH, FILE_TRANSFER), answerWith()];

/** Searches with each input as the answer. Every search must give usable records or a protocol error, and some of each. */
async function assertSurvives(inputs, respond) {
  let read = 0;
  for (const input of inputs) {
    const records = await searchRecords(async (request) => respond(input, request.readUInt16BE(1)), 8).catch((error) =>
      assert.equal(error.code, 'OBEX_PROTOCOL', `${input.toString('hex')}: ${error.stack}`),
    );
    if (records) read++;
    for (const { classes, channel = 1, psm = 1 } of records ?? []) {
      const isUsable = channel >= 1 && channel <= 30 && psm % 2 === 1 && classes.every((uuid) => uuid.length === 36);
      if (!isUsable) assert.fail(input.toString('hex'));
    }
  }
  assert.ok(read > 0 && read < FUZZ_RUNS);
}

describe('SDP parser, fuzzed', function () {
  this.timeout(30_000 + FUZZ_RUNS);

  it('survives damaged records', () =>
    assertSurvives(mutations(answers), (answer, transaction) => response(transaction, answer)));

  it('survives damaged responses', () => {
    const responses = [...answers.map((answer) => response(1, answer)), response(1, hex('35'), hex('0102'))];
    return assertSurvives(mutations(responses, 2), (bytes) => bytes);
  });
});
