import ICAL from 'ical.js';
import assert from 'node:assert/strict';
import { parseVCards } from '../../../lib/vcard/read';
import { formatVCards } from '../../../lib/vcard/write';

const VERSIONS = ['2.1', '3.0', '4.0'];
const read = (...lines) => parseVCards(['BEGIN:VCARD', 'VERSION:4.0', ...lines, 'END:VCARD'].join('\r\n'))[0];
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

  it('writes 4.0 that ical.js reads', () => {
    const text = formatVCards(
      {
        ...{ name: 'Zoë', birthday: '--03-17', photo: Buffer.from('ffd8ffe0', 'hex') },
        phones: [{ value: '+1555', types: ['cell', 'pref'] }],
        addresses: [{ street: 'Dock', params: { LABEL: ['"A", Dock\nLeeds'] } }],
      },
      { version: '4.0' },
    );
    const card = new ICAL.Component(ICAL.parse(text));
    assert.deepEqual(
      ['version', 'fn', 'bday', 'photo'].map((name) => String(card.getFirstPropertyValue(name))),
      ['4.0', 'Zoë', '--03-17', 'data:image/jpeg;base64,/9j/4A=='],
    );
    assert.deepEqual(card.getFirstProperty('tel').toJSON()[1], { type: 'cell', pref: '1' });
    assert.equal(card.getFirstProperty('adr').getParameter('label'), '"A", Dock\nLeeds');
    assert.match(text, /^BDAY:--0317\r$/m);
  });

  it("writes into 2.1 only the parameters that Android's reader takes", () => {
    const contact = read(
      ...['FN;LANGUAGE=en;ALTID=1:Ann', 'N;SORT-AS=Lee;LANGUAGE=en-GB:Lee;Ann', 'TEL;PREF=2;PID=1.1;X-A=b:1'],
      ...[
        'ADR;TYPE=home;LABEL=Dock;GEO="geo:1,2":;;Dock',
        'BDAY;VALUE=date:19800131',
        'KEY;VALUE=uri;MEDIATYPE=a/b:x:y',
      ],
    );
    assert.deepEqual(linesOf(contact, '2.1').slice(2, -2), [
      ...['N;LANGUAGE=en-GB:Lee;Ann;;;', 'FN:Ann', 'TEL;X-A=b:1', 'ADR;HOME:;;Dock;;;;', 'LABEL;HOME:Dock'],
      ...['BDAY;VALUE=date:1980-01-31', 'KEY;VALUE=URL:x:y'],
    ]);
  });

  it('keeps labels, and a birthday without a year, in every version', () => {
    const contact = read(
      ...['item1.TEL:1', 'item1.X-ABLabel:Old', 'TEL;TYPE=X-Pumps:2', 'BDAY;X-APPLE-OMIT-YEAR=1604:1604-03-17'],
    );
    contact.phones[0].label = 'New';
    contact.phones.push({ value: '3', label: 'Küche; "hinten": 1' }, { value: '4' });
    const before = structuredClone(contact);
    for (const version of VERSIONS) {
      const [{ phones, birthday }] = parseVCards(formatVCards(contact, { version }));
      const labels = phones.map(({ label }) => label);
      assert.deepEqual([labels, birthday], [['New', 'Pumps', 'Küche; "hinten": 1', undefined], '--03-17'], version);
    }
    assert.ok(linesOf(contact, '3.0').includes('BDAY;X-APPLE-OMIT-YEAR=1604:1604-03-17'));
    assert.deepEqual(contact, before);
  });

  it('keeps apart the commas that part values and those that are text', () => {
    const lines = ['N:Lee\\, Jr;Ann;B,C;;MSc,PhD', 'NICKNAME:Al,Annie\\, A', 'NICKNAME:x,y'];
    const contact = read(...lines);
    for (const line of lines) assert.ok(linesOf(contact, '3.0').includes(line), line);
    assert.ok(linesOf({ ...contact, nickname: 'A,B' }, '3.0').includes('NICKNAME:A\\,B'));
  });

  it('takes email, phone and type, and tells of keys that it cannot write', () => {
    const told = [];
    const contacts = [
      { name: 'Ann', email: 'a@x.org', phone: 123, type: 'work', age: 40, blank: '' },
      { phones: [{ value: '1', type: 'mobile', extension: 2 }], type: 'person' },
    ];
    const text = formatVCards(contacts, { onLeftOut: (keys) => told.push(keys) });
    assert.deepEqual(text.match(/^(TEL|EMAIL).*/gm), [
      'TEL;TYPE=WORK:123',
      'EMAIL;TYPE=WORK:a@x.org',
      'TEL;TYPE=CELL:1',
    ]);
    assert.deepEqual(told, [['age', 'type', 'phones.extension']]);
  });

  it('lets no text start a property, from any field', () => {
    const text = 'x"\r\nTEL:666\r\nEND:VCARD';
    const item = { value: text, label: text, types: [text], params: { 'X-A': [text] } };
    const contact = {
      name: text,
      emails: [item],
      urls: [item],
      extra: [{ ...item, name: 'X-B' }],
      photo: { url: text, type: text },
    };
    for (const version of VERSIONS) {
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
