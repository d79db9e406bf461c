import ICAL from 'ical.js';
import assert from 'node:assert/strict';
import { parseVCards } from '../../../lib/vcard/read';
import { formatVCards } from '../../../lib/vcard/write';

const linesOf = (contact, version) => formatVCards(contact, { version }).split('\r\n');

describe('formatVCards', () => {
  it('writes 2.1 in the order that car kits need', () => {
    const contact = {
      emails: ['z@x.org'],
      phones: [{ value: 123, types: ['cell'] }],
      givenName: 'Zoë',
      familyName: 'L;e',
    };
    assert.deepEqual(linesOf(contact, '2.1'), [
      ...['BEGIN:VCARD', 'VERSION:2.1', 'N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:L\\;e;Zo=C3=AB;;;'],
      ...[
        'FN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:Zo=C3=AB=20L;e',
        'TEL;CELL:123',
        'EMAIL:z@x.org',
        'END:VCARD',
        '',
      ],
    ]);
    assert.deepEqual(linesOf({ phones: ['1'] }, '2.1'), ['BEGIN:VCARD', 'VERSION:2.1', 'N:', 'TEL:1', 'END:VCARD', '']);
  });

  it('writes 3.0 that ical.js reads, in lines of at most 75 bytes', () => {
    const note = `a, b c\\d\nEND:VCARD\n${'山🤖'.repeat(40)}`;
    const phones = [{ value: '1', types: ['cell', 'a:b'] }];
    const text = formatVCards({ name: 'Lee, Ann', familyName: 'L;e', note, phones, photo: Buffer.alloc(200, 7) });
    const card = new ICAL.Component(ICAL.parse(text));
    assert.deepEqual(
      ['version', 'fn', 'note'].map((name) => card.getFirstPropertyValue(name)),
      ['3.0', 'Lee, Ann', note],
    );
    assert.deepEqual(card.getFirstPropertyValue('n'), ['L;e', '', '', '', '']);
    assert.deepEqual(card.getFirstProperty('tel').getParameter('type'), ['CELL', 'A-B']);
    assert.equal(String(card.getFirstPropertyValue('photo')), Buffer.alloc(200, 7).toString('base64'));
    assert.ok(text.split('\r\n').every((line) => Buffer.byteLength(line) <= 75));
  });

  it('lets no text start a property, from any field', () => {
    const text = 'x"\r\nTEL:666\r\nEND:VCARD';
    const item = { value: text, types: [text], params: { 'X-A': [text] } };
    const contact = {
      name: text,
      emails: [item],
      urls: [item],
      extra: [{ ...item, name: 'X-B' }],
      photo: { url: text, type: text },
    };
    for (const version of ['2.1', '3.0']) {
      assert.equal(linesOf(contact, version).filter((line) => /^(TEL|END):/.test(line)).length, 1);
      assert.deepEqual(
        parseVCards(formatVCards(contact, { version })).map(({ phones }) => phones),
        [[]],
      );
    }
  });

  it('takes a photo that has been through JSON', () => {
    const contact = JSON.parse(JSON.stringify({ photo: { data: Buffer.of(1, 2), type: 'image/png' } }));
    assert.deepEqual(parseVCards(formatVCards(contact))[0].photo, { type: 'image/png', data: Buffer.of(1, 2) });
  });

  it('refuses what is not a contact', () => {
    const extras = [
      { name: 'END' },
      { name: 'A:B' },
      { name: 'A', group: 'a\n' },
      { name: 'A', params: { 'a;b': [] } },
    ];
    for (const bad of [
      {},
      ['text'],
      { name: {} },
      { phones: [{ number: 1 }] },
      ...extras.map((extra) => ({ extra })),
    ]) {
      assert.throws(() => formatVCards(bad), { code: 'OBEX_BAD_INPUT' });
    }
  });
});
