import assert from 'node:assert/strict';
import { ObexError } from '../../../lib/errors';
import { parseEventReport, parseMessageListing } from '../../../lib/messages/listing';
import { isHandle } from '../../../lib/messages/message';
import { parseBMessage } from '../../../lib/messages/read';
import { formatBMessage } from '../../../lib/messages/write';
import { FUZZ_RUNS, mutations } from '../../support/fuzz';
import { bMessageOf, eventOf, listingOf } from '../../support/phone-messages';

const sms = { handle: '0400000000000012', time: '20260131T081500+0100', name: 'Zoë', from: '+15550100', to: '1;2' };
const message = { ...sms, text: 'END:MSG\r\n<a & b> 🚨', type: 'SMS_GSM', box: 'inbox' };
const mail = {
  ...message,
  type: 'EMAIL',
  text: 'From: "Lee, Ann" <ann@example.com>\r\nSubject: =?utf-8?q?a?=\r\n\r\nHi',
};

function fuzz(samples, check) {
  let readable = 0;
  for (const bytes of mutations(samples)) {
    try {
      check(bytes);
      readable++;
    } catch (error) {
      if (!(error instanceof ObexError && error.code === 'OBEX_PROTOCOL'))
        throw new Error(bytes.toString('hex'), { cause: error });
    }
  }
  assert.ok(readable > FUZZ_RUNS / 20, `only ${readable} got past the first checks`);
}

describe('damaged messages are read, or refused by name', function () {
  this.timeout(30 * 60_000);

  it('a bMessage', () => {
    fuzz(
      [bMessageOf(message), bMessageOf(mail), formatBMessage({ to: ['1', 'a@example.com'], text: 'Hi' })],
      (bytes) => {
        const { text, from, to } = parseBMessage(bytes);
        assert.ok(text.length < bytes.length);
        for (const party of [from, ...to])
          assert.deepEqual(
            Object.values(party).map((value) => typeof value),
            Array(3).fill('string'),
          );
      },
    );
  });

  it('a listing', () => {
    fuzz([listingOf([message, mail])], (bytes) => {
      for (const { handle, time } of parseMessageListing(bytes, 'inbox'))
        assert.ok(isHandle(handle) && (!time || !Number.isNaN(Date.parse(time))));
    });
  });

  it('an announcement', () => {
    fuzz([eventOf('NewMessage', message)], (bytes) => {
      for (const { handle } of parseEventReport(bytes)) assert.ok(handle === '' || isHandle(handle));
    });
  });
});
