import assert from 'node:assert/strict';
import { AddressBook } from '../../../lib/contacts/address-book';
import { readAddresses } from '../../../lib/mail/input';

const same = (stored, sought, country?) => new AddressBook([stored], { country }).find(sought).length === 1;

describe('AddressBook', () => {
  it('matches a number in any spelling, whichever side has it', () => {
    for (const [country, ...spellings] of [
      ['GB', '+447700900123', '07700 900123', '0044 7700-900123', '+44 (0)7700 900123', '447700900123', 7700900123],
      [
        'GB',
        '07700900123',
        'tel:+44-7700-900123',
        '\u202a+44\u00a07700\u2011900123\u202c',
        '０７７００９００１２３',
        '٠٧٧٠٠٩٠٠١٢٣',
      ],
      [
        'GB',
        '020 7946 0018',
        '(020) 7946.0018 (work)',
        'Tel: 02079460018',
        '020 7946 0018 ext. 12',
        '+442079460018;ext=12',
      ],
      ['GB', '+4915112345678', '4915112345678', '0049 151 12345678'],
      ['US', '(202) 555-0143', '1-202-555-0143', '+12025550143'],
      ['US', '(+44) 20 7946 0018', '011 44 20 7946 0018', '00442079460018'],
      ['DE', '030/1234567', '+49 (0)30 1234567', '+49301234567'],
      ['IT', '06 1234 5678', '+39 06 1234 5678', '+39 (0)6 1234 5678'],
      ['RU', '8 912 345-67-89', '+79123456789'],
      ['MX', '+52 1 55 1234 5678', '55 1234 5678'],
      ['AR', '011 15 2345 6789', '+54 9 11 2345 6789'],
    ]) {
      for (const a of spellings) for (const b of spellings) assert.ok(same(a, b, country), `${a} and ${b}`);
    }
  });

  it('never matches by last digits, across countries, or where there is no number', () => {
    for (const [a, b] of [
      ['+447700900123', '900123'],
      ['+447700900123', '07701 900123'],
      ['+442079460018', '7946 0018'],
      ['+12025550143', '202 555 0143'],
      ['+33612345678', '+31612345678'],
      ['62226', '+4462226'],
      ['020 7946 0018 x12', '020 7946 0018 x13'],
      ...['', 'Unknown', 'private number', '-1', '0', '+'].map((text) => [text, text]),
    ]) {
      assert.ok(!same(a, b) && !same(b, a), `${a} and ${b}`);
    }
  });

  it('matches an email without its case, tag or domain form, and nothing looser', () => {
    assert.ok(same('Zoë+a@München.example', 'Z <"zoe\u0308+b"@XN--mnchen-3ya.example>'));
    for (const other of ['a.nn@x.org', 'ann@mail.x.org', 'ann@x.org.shop.example', 'ann-b@x.org', 'аnn@x.org']) {
      assert.ok(!same('ann@x.org', other), other);
    }
  });

  it('puts first the contact with the same tag or extension, then the one with none', () => {
    const book = new AddressBook(['a+x@x.org', 'a@x.org', 'a+y@x.org', '020 7946 0018 x1', '020 7946 0018']);
    assert.deepEqual(book.find('a+y@x.org'), ['a+y@x.org', 'a@x.org', 'a+x@x.org']);
    assert.deepEqual(book.find('02079460018'), ['020 7946 0018', '020 7946 0018 x1']);
  });

  const ANN = { name: 'Ann', emails: [{ value: 'ann@x.org' }], phones: [{ value: '07700 900123' }] };
  const header = (from, to) => [
    `To: ${to}\r\nFrom: ${from}\r\n\r\n${to}`,
    Buffer.from(`To: ${to}\r\nFrom: ${from}\r\n`),
    [`To: ${to}`, `From: ${from}`],
    ['To', to, 'From', from],
    [
      ['To', to],
      ['From', from],
    ],
    new Map([
      ['to', to],
      ['from', from],
    ]),
    [
      { name: 'To', value: to },
      { name: 'From', value: from },
    ],
    {
      payload: {
        headers: [
          { name: 'To', value: to },
          { name: 'From', value: from },
        ],
      },
    },
    { to, from: { value: [{ address: from, name: to }] } },
    { from: { emailAddress: { name: to, address: from } }, toRecipients: [{ emailAddress: { address: to } }] },
    readAddresses({ to, from }, { rules: 'lenient', fields: [] }).addresses,
    `"${to}" <${from}>`,
    { email: from, alias: to },
  ];

  it('looks up the sender of a header in any shape, and never its recipient or a name', () => {
    for (const input of header('ann@x.org', 'eve@y.org')) assert.ok(same(ANN, input), JSON.stringify(input));
    const noSender = ['To: ann@x.org\r\n', { to: 'ann@x.org' }, 'Ann', { name: 'Ann', emails: [] }];
    for (const input of [...header('eve@y.org', 'ann@x.org'), ...noSender]) {
      assert.ok(!same(ANN, input), JSON.stringify(input));
    }
  });

  it('looks up a call, a card and a contact, and gives each match once', () => {
    const call = { name: '', emails: [], phones: [{ value: '+447700900123', types: [] }], call: { type: 'missed' } };
    const card = 'BEGIN:VCARD\nFN:A\nTEL:+447700900123\nEND:VCARD';
    for (const input of [call, [call], call.phones, call.phones[0], card, Buffer.from(card), ANN]) {
      assert.ok(same(ANN, input), JSON.stringify(input));
    }
  });
});
