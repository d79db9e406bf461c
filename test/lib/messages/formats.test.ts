import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { parseEventReport, parseMessageListing } from '../../../lib/messages/listing';
import { addressOf, readTime } from '../../../lib/messages/message';
import { MAX_MESSAGE_SIZE, parseBMessage } from '../../../lib/messages/read';
import { formatBMessage, MAX_RECIPIENTS, MAX_TEXT_LENGTH } from '../../../lib/messages/write';
import { sharedPath } from '../../support/files';
import { bMessageOf, readOutgoing } from '../../support/phone-messages';

const read = (text) => parseBMessage(Buffer.from(text));
const STRUCTURE = [
  'BEGIN:MSG',
  'END:MSG',
  '/END:MSG',
  'END:BBODY',
  'END:BENV',
  'END:BMSG',
  'BEGIN:BENV',
  'BEGIN:VCARD',
];
const PIECES = [
  ...STRUCTURE,
  'TEL:+19990000',
  'END:VCARD',
  'FOLDER:sent',
  'LENGTH:1',
  '\r\n',
  '\r\n',
  '\n',
  '\r',
  '/',
  'é🚨',
];
const texts = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...PIECES), weight: 5 }, fc.string({ unit: 'binary' })), {
    maxLength: 20,
  })
  .map((pieces) => pieces.join(''));
const SEEDED = { seed: 17, numRuns: 1000 };

describe('reading a bMessage', () => {
  const envelope = {
    type: 'SMS_GSM',
    box: 'inbox',
    read: false,
    from: { name: 'Zoë', phone: '+15550100', email: '' },
    to: [],
  };
  const sms = (text) => bMessageOf({ text, name: 'Zoë', from: '+15550100', email: 'zoe@example.com' });

  it('gives any text back whole, and lets none change the envelope', () => {
    fc.assert(
      fc.property(texts, (text) => assert.deepEqual(read(sms(text)), { ...envelope, text })),
      SEEDED,
    );
  });

  it('does so where the phone escapes nothing, and LENGTH is wrong', () => {
    const unescaped = texts.filter((text) => !text.includes('/END:MSG'));
    const property = fc.property(unescaped, fc.nat(200), (text, length) => {
      const raw = sms('@@')
        .replace(/LENGTH:\d+/, `LENGTH:${length}`)
        .replace('@@', () => text);
      assert.deepEqual(read(raw), { ...envelope, text });
    });
    fc.assert(property, SEEDED);
  });

  it('takes bare line feeds, and bytes after the end', () => {
    assert.equal(read(`${sms('one\ntwo').replaceAll('\r\n', '\n')}\0`).text, 'one\ntwo');
  });

  it('spoils only the one character that is not UTF-8', () => {
    const bytes = Buffer.from(sms('Grüße #'));
    bytes[bytes.indexOf('#')] = 0xf0;
    assert.equal(parseBMessage(bytes).text, 'Grüße \ufffd');
  });

  it('refuses one that is cut short anywhere, or too large', () => {
    const whole = sms('Pump 2');
    for (let end = 0; end < whole.length - 2; end++)
      assert.throws(() => read(whole.slice(0, end)), { code: 'OBEX_PROTOCOL' });
    assert.throws(() => read(sms('x'.repeat(MAX_MESSAGE_SIZE))), { code: 'OBEX_TOO_LARGE' });
  });

  it('never gives the hex of a PDU as text', () => {
    assert.throws(() => read(sms('00040891').replace('CHARSET:UTF-8', 'ENCODING:G-7BIT')), /encoding of the mobile/);
  });

  it("gives an email's addresses from its headers, and joins its blocks", () => {
    const head =
      'From: =?utf-8?q?J=C3=B6rg?= <j@example.com>\r\nTo: a@example.org, "B, b" <b@example.org>\r\nSubject: Hi\r\n\r\n';
    const raw = bMessageOf({ text: `${head}one@@two`, from: '', type: 'EMAIL' });
    const { from, to, subject, text } = read(raw.replace('@@', '\r\nEND:MSG\r\nBEGIN:MSG\r\n'));
    assert.deepEqual(from, { name: 'Jörg', phone: '', email: 'j@example.com' });
    assert.deepEqual([to.map(addressOf), subject, text], [['a@example.org', 'b@example.org'], 'Hi', `${head}onetwo`]);
  });

  it("does not let the headers of an MMS replace its sender's number", () => {
    const { from } = read(bMessageOf({ text: 'From: boss@example.com\r\n\r\nHi', from: '+15550100', type: 'MMS' }));
    assert.deepEqual(from, { name: '', phone: '+15550100', email: '' });
  });
});

describe('writing a bMessage', () => {
  it('gets any text to one recipient through a reader like that of Android, and through ours', () => {
    const property = fc.property(
      texts.filter((text) => text.trim()),
      (text) => {
        const bytes = formatBMessage({ to: '+1 (555) 0100', text });
        const expected = text.replace(/\r\n?/g, '\n').trim();
        if (text !== 'BEGIN:MSG') assert.deepEqual(readOutgoing(bytes), { to: ['+15550100'], text: expected });
        assert.deepEqual([parseBMessage(bytes).text.trim(), parseBMessage(bytes).to.length], [expected, 1]);
        const length = bytes.lastIndexOf('END:BBODY') - bytes.indexOf('BEGIN:MSG');
        assert.equal(/LENGTH:(\d+)/.exec(bytes.toString())[1], String(length));
      },
    );
    fc.assert(property, SEEDED);
  });

  it('refuses a recipient that is not exactly one', () => {
    const bad = [
      '',
      '1\r\nTEL:2',
      '1\n2',
      '1,2',
      '1;2',
      '+1 +2',
      'Ann',
      '1\0',
      'a@b.example\nTEL:1',
      'a@b,c@d',
      '*21*1#',
    ];
    for (const to of bad) assert.throws(() => formatBMessage({ to, text: 'Hi' }), { code: 'OBEX_BAD_INPUT' }, to);
  });

  it('drops the zero that stands in brackets after a country code, and a repeated recipient', () => {
    const { to } = readOutgoing(formatBMessage({ to: ['+44 (0)20 7946 0000', '+442079460000'], text: 'Hi' }));
    assert.deepEqual(to, ['+442079460000']);
  });

  it('has limits', () => {
    const many = Array.from({ length: MAX_RECIPIENTS + 1 }, (_, n) => `555${n}`);
    assert.throws(() => formatBMessage({ to: many, text: 'Hi' }), /between 1 and 50/);
    assert.throws(() => formatBMessage({ to: '1', text: ' \n' }), /empty/);
    assert.throws(() => formatBMessage({ to: '1', text: 'x'.repeat(MAX_TEXT_LENGTH + 1) }), { code: 'OBEX_TOO_LARGE' });
  });
});

describe('message listings', () => {
  const list = (items) => parseMessageListing(Buffer.from(`<MAP-msg-listing>${items}</MAP-msg-listing>`), 'inbox');

  it("stand a stranger's text, missing attributes and spaces around the equals sign", () => {
    const entries = list(`<msg handle = "1F" subject="a & <msg handle='2'/> \x07&#55357;"/><msg subject="none"/>`);
    assert.deepEqual(
      entries.map(({ handle, text, time }) => [handle, text, time]),
      [['1F', "a & <msg handle='2'/> \ufffd", '']],
    );
  });

  it('have times that fail nothing', () => {
    const times = ['20260131T081500-0330', '20260131T081500Z', '20260131T081500- 0 0\0', '20261331T081500', 'now'];
    assert.deepEqual(times.map(readTime), [
      '2026-01-31T08:15:00-03:30',
      '2026-01-31T08:15:00Z',
      '2026-01-31T08:15:00',
      '',
      '',
    ]);
  });
});

describe('the model-labelled messages in ../shared', () => {
  const file = sharedPath('map/samples.jsonl');

  it('are read as expected (skipped where that folder is absent)', function () {
    if (!file) this.skip();
    const party = (found) => ({ name: found.name, address: addressOf(found) });
    for (const { id, kind, input, expected } of readFileSync(file, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))) {
      const bytes = Buffer.from(input);
      if (kind === 'event') {
        const [{ event, handle, box, time }] = parseEventReport(bytes);
        assert.deepEqual(
          [event, handle, `telecom/msg/${box}`, time],
          [expected.event, expected.handle, expected.folder, expected.time ?? ''],
        );
      } else if (kind === 'listing') {
        const found = parseMessageListing(bytes, 'inbox').map(({ handle, text, time, from, type, size, read }) => {
          const sender = { name: from.name, address: addressOf(from) || from.name };
          return { handle, subject: text, time, sender, type, size, read };
        });
        assert.deepEqual(found, expected, id);
      } else if (expected.pdus) {
        assert.throws(() => parseBMessage(bytes), { code: 'OBEX_PROTOCOL' });
      } else {
        const { type, read, box, from, to, text } = parseBMessage(bytes);
        // Headers that name the same address win over the cards.
        const parties = type === 'EMAIL' ? (list) => list.map(({ address }) => address) : (list) => list;
        assert.deepEqual(
          [type, read, `telecom/msg/${box}`, text],
          [expected.type, expected.read, expected.folder, expected.text],
          id,
        );
        assert.deepEqual(
          parties([from, ...to].map(party)),
          parties([expected.sender ?? { name: '', address: '' }, ...expected.recipients]),
          id,
        );
        if (id === 'outgoing-sms') assert.equal(formatBMessage({ to: '+15550100', text }).toString(), input);
      }
    }
  });
});
