import assert from 'node:assert/strict';
import PostalMime from 'postal-mime';
import { MAX_BLOCK_LENGTH } from '../../../lib/mail/header-block';
import { readAddresses } from '../../../lib/mail/input';

function summary(input, options = {}) {
  const { addresses, errors } = readAddresses(input, { rules: 'lenient', fields: [], ...options });
  const shown = addresses.map(({ field, group, alias, email }) =>
    [field, group, alias, email].filter(Boolean).join('|'),
  );
  return [...shown, ...errors.map(({ text, reason }) => `!${text || reason}`)];
}

const MESSAGE = [
  'From bounce@x.org Sat Jan 31 08:15:00 2026',
  'Received: from x.org',
  '\tfor <r@x.org>',
  'TO : b@x.org,',
  '  "Day, Cy" <c@x.org>',
  'From: Zoë <z@x.org>',
  'Cc:',
  'X-Original-To: o@x.org',
  '',
  'Cc: body@x.org',
].join('\r\n');

const PAIRS = [
  ['Delivered-To', 'o@x.org'],
  ['Subject', 'boss@x.org'],
  ['From', 'Zoë <z@x.org>'],
];
const RAW = PAIRS.map((pair) => `${pair.join(': ')}\r\n`).join('');

describe('readAddresses', () => {
  it('finds the sender in a header that is a list, in any shape', async () => {
    const named = PAIRS.map(([name, value]) => ({ name, value }));
    const postal = await PostalMime.parse(`${RAW}\r\nHi`);
    for (const input of [
      ...[PAIRS, PAIRS.flat(), new Map(PAIRS), named, RAW.split('\r\n'), postal, postal.headers],
      [{ name: 'Odd name' }, ...named],
      PAIRS.map(([Name, Value]) => ({ Name, Value })),
      { id: '1', payload: { headers: named } },
    ]) {
      assert.deepEqual(summary(input), ['from|Zoë|z@x.org'], JSON.stringify(input));
    }
    assert.deepEqual(summary(named[1]), ['!The header has no field named from or to or cc or bcc.']);
    assert.deepEqual(summary([{ name: 'Ann', value: 'a@x.org' }, 'x-ray@x.org']), ['a@x.org', 'x-ray@x.org']);
  });

  it('reads a message of Microsoft Graph', () => {
    const box = (name, address) => ({ emailAddress: { name, address } });
    const message = {
      toRecipients: [box('Bob', 'b@x.org')],
      from: box('Ann', 'a@x.org'),
      replyTo: [box('', 'r@x.org')],
    };
    assert.deepEqual(summary(message), ['from|Ann|a@x.org', 'to|Bob|b@x.org']);
    assert.deepEqual(summary(message, { fields: ['reply-to'] }), ['reply-to|r@x.org']);
    assert.deepEqual(summary(message.toRecipients), ['Bob|b@x.org']);
  });

  it('prefers raw lines to what another parser made of them', () => {
    const line = Buffer.from('From: Zoë <z@xn--mnchen-3ya.example> (nights)').toString('latin1');
    const parsed = { from: { value: [{ address: 'z@münchen.example' }] }, headerLines: [{ key: 'from', line }] };
    const [{ alias, email, comment }, ...more] = readAddresses(parsed, { rules: 'lenient', fields: [] }).addresses;
    assert.deepEqual([alias, email, comment, more], ['Zoë', 'z@xn--mnchen-3ya.example', 'nights', []]);
  });

  it('reads a header block however it was saved, and not the body', () => {
    const forms = [
      MESSAGE,
      MESSAGE.replaceAll('\r', ''),
      MESSAGE.replaceAll('\n', ''),
      `\ufeff${MESSAGE}`,
      `\n${MESSAGE}`,
    ];
    const bytes = ['utf8', 'latin1', 'utf16le'].map((encoding) => Buffer.from(MESSAGE, encoding));
    for (const input of [...forms, ...bytes]) {
      assert.deepEqual(summary(input), ['from|Zoë|z@x.org', 'to|b@x.org', 'to|Day, Cy|c@x.org']);
    }
  });

  it('reads the chosen fields under any rules', () => {
    assert.deepEqual(summary(MESSAGE, { fields: ['x-original-to', 'from'], rules: 'symbian' }), [
      'x-original-to|o@x.org',
      'from|Zoë|z@x.org',
    ]);
    assert.deepEqual(summary(MESSAGE, { fields: ['sender'] }), ['!The header has no field named sender.']);
    assert.deepEqual(summary('Reply-To: a@x.org'), ['reply-to|a@x.org']);
  });

  it('does not take a group for a header', () => assert.deepEqual(summary('Crew: a@x.org;'), ['Crew|a@x.org']));

  it('decodes raw bytes by the setting, the Content-Type or their escapes', () => {
    const raw = (text) => Buffer.from(text, 'latin1');
    assert.deepEqual(summary(raw('\x94\x5c <a@x.jp>'), { charset: 'shift_jis' }), ['能|a@x.jp']);
    assert.deepEqual(summary(raw('\x1b$B;3ED\x1b(B <a@x.jp>')), ['山田|a@x.jp']);
    const block = raw(
      'From: \xe1\xce\xce\xc1 <a@x.ru>\nTo: Zo\xc3\xab <z@x.org>\nContent-Type: text/plain;\n charset="koi8-r"',
    );
    assert.deepEqual(summary(block), ['from|Анна|a@x.ru', 'to|Zoë|z@x.org']);
  });

  it("reads mailparser's objects, without reading their names again", () => {
    const crew = { name: 'Crew', group: [{ address: 'b@x.org', name: '=?utf-8?Q?B=C3=B8?=' }] };
    const from = { value: [{ address: 'a@x.org', name: 'Lee, <e@y.org>' }], text: 'unused' };
    const to = [{ value: [crew] }, { value: [{ address: '', name: 'root' }] }];
    assert.deepEqual(summary(from), ['Lee, <e@y.org>|a@x.org']);
    assert.deepEqual(summary({ subject: 's@x.org', to, from }), [
      'from|Lee, <e@y.org>|a@x.org',
      'to|Crew|Bø|b@x.org',
      '!root',
    ]);
  });

  it('reads contacts, and arrays of anything', () => {
    const contact = { name: 'Ann', emails: [{ value: 'a@x.org' }] };
    assert.deepEqual(summary([contact, Buffer.from('b@x.org'), 7]), ['Ann|a@x.org', 'b@x.org', '!7']);
  });

  it('takes no second address from the email of an object', () => {
    for (const email of ['a@x.org\r\nBcc: e@y.org', 'a@x.org, e@y.org', 'ann lee@x.org', 'a@x.org <e@y.org>']) {
      assert.deepEqual(summary({ email }), [`!${email}`]);
    }
  });

  it('refuses what cannot hold addresses', () => {
    const loop = [];
    loop.push(loop, loop);
    for (const input of [7, true, { a: 1 }, loop]) assert.throws(() => summary(input), { code: 'OBEX_BAD_INPUT' });
  });

  it('limits the header, but not the body', () => {
    const filler = 'x'.repeat(MAX_BLOCK_LENGTH);
    assert.deepEqual(summary(`From: a@x.org\n\n${filler}`), ['from|a@x.org']);
    assert.match(summary(`From: a@x.org\nSubject: ${filler}`).join(), /^!The header block is longer/);
  });
});

describe('readAddresses, on lists from other programs', () => {
  it('reads a header whose fields are objects of one key, or have several values', () => {
    const fields = Object.entries({ 'Return-Path': '<b@x.org>', From: 'a@x.org' });
    assert.deepEqual(summary(fields.map(([name, value]) => ({ [name]: value }))), ['from|a@x.org']);
    assert.deepEqual(summary(fields.map(([name, value]) => ({ name, values: [value] }))), ['from|a@x.org']);
  });

  it('keeps the numbers of an East Asian list out of its addresses', () => {
    assert.deepEqual(summary('1．a@x.org\n２．b@x.org\n③c@x.org'), ['a@x.org', 'b@x.org', 'c@x.org']);
  });
});
