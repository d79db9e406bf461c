import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { MAX_LINES } from '../../../lib/vcard/lines';
import { MAX_VCARD_SIZE, parseVCards, readVCards } from '../../../lib/vcard/read';
import { formatVCards } from '../../../lib/vcard/write';
import { sharedPath } from '../../support/files';

const card = (...lines) => ['BEGIN:VCARD', ...lines, 'END:VCARD', ''].join('\r\n');
const bytes = (text) => Buffer.from(text, 'latin1');
const read = (...lines) => parseVCards(bytes(card(...lines)))[0];
const namesOf = (input, options?) => parseVCards(input, options).map(({ name }) => name);

describe('parseVCards', () => {
  it('fills the usual fields, and keeps every other property', () => {
    const lines = ['VERSION:3.0', 'N;SORT-AS=Lee:Lee;Ann;B.;Dr.;', 'ORG:Works\\, Ltd;Pumps', 'BDAY:19800131'];
    lines.push('item1.EMAIL;type=INTERNET;type=pref:ann@X.org', 'item1.X-ABLabel:Lab', 'TEL;TYPE="cell,voice":+1 555');
    lines.push('ADR;TYPE=work;LABEL="a: b":;;1 Dock\\nGate 2;Leeds;;;UK', 'URL:http\\://x.org', 'CATEGORIES:a\\,b,c');
    lines.push(
      'NOTE:one\\ntwo',
      'NOTE:again',
      'X-LIST:a\\;b;c',
      'KEY;ENCODING=b:AQI=',
      'PHOTO;ENCODING=b:/9j/',
      ' 4A==',
    );
    const street = '1 Dock\nGate 2';
    const address = { poBox: '', extended: '', street, city: 'Leeds', region: '', postalCode: '', country: 'UK' };
    assert.deepEqual(read(...lines), {
      ...{ name: 'Dr. Ann B. Lee', familyName: 'Lee', givenName: 'Ann', middleName: 'B.', prefix: 'Dr.' },
      ...{
        organization: 'Works, Ltd',
        departments: ['Pumps'],
        birthday: '1980-01-31',
        note: 'one\ntwo',
        version: '3.0',
      },
      emails: [{ value: 'ann@X.org', domain: 'x.org', types: ['internet', 'pref'], group: 'item1', label: 'Lab' }],
      phones: [{ value: '+1 555', types: ['cell', 'voice'] }],
      addresses: [{ ...address, types: ['work'], params: { LABEL: ['a: b'] } }],
      urls: [{ value: 'http://x.org', types: [] }],
      categories: ['a,b', 'c'],
      photo: { type: 'image/jpeg', data: Buffer.from('ffd8ffe0', 'hex') },
      annotations: { N: { params: { 'SORT-AS': ['Lee'] } } },
      extra: [
        { name: 'X-ABLABEL', value: 'Lab', group: 'item1' },
        { name: 'NOTE', value: 'again' },
        { name: 'X-LIST', value: 'a;b;c', parts: ['a;b', 'c'] },
        { name: 'KEY', value: Buffer.of(1, 2) },
      ],
    });
  });

  it('reads the URIs and preferences of 4.0', () => {
    const { phones, photo } = read(
      'VERSION:4.0',
      'TEL;VALUE=uri;PREF=1:tel:+1555;ext=2',
      'PHOTO:data:image/webp;base64,AQI=',
    );
    assert.deepEqual(phones, [{ value: '+1555;ext=2', types: ['pref'] }]);
    assert.deepEqual(photo, { type: 'image/webp', data: Buffer.of(1, 2) });
  });

  it('reads custom labels as Apple, Google, Android and Samsung write them', () => {
    const { phones, urls, addresses } = read(
      ...['A.X-ABLabel:Boat\\, aft', 'a.TEL:1', 'TEL;X-Pumps:2', 'TEL;X-CUSTOM(Gate, north);PREF:3'],
      ...['TEL;X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=4B=C3=', '=BC=63=68=65):4', 'TEL;X-MAKER-KIND:5'],
      ...['item2.URL:http://x.org', 'item2.X-ABLabel:_$!<HomePage>!$_', 'item3.ADR:;;Dock', 'item3.X-ABLabel:Depot'],
    );
    assert.deepEqual(
      [...phones, ...urls, ...addresses].map(({ label, types }) => [label, ...types]),
      [
        ['Boat, aft'],
        ['Pumps', 'x-pumps'],
        ['Gate, north', 'pref'],
        ['Küche'],
        [undefined, 'x-maker-kind'],
        ['HomePage'],
        ['Depot'],
      ],
    );
  });

  it('gives no year where the card has only a placeholder', () => {
    for (const line of [';X-APPLE-OMIT-YEAR=1900:1900-02-28', ':1604-02-28', ':00000228', ':--0228', ':--02-28']) {
      assert.equal(read(`BDAY${line}`).birthday, '--02-28', line);
    }
    assert.equal(read('BDAY;X-APPLE-OMIT-YEAR=1604:1980-02-28').birthday, '1980-02-28');
  });

  it('reads line breaks that writers escape or leave in their own ways', () => {
    assert.equal(read('VERSION:2.1', 'PRODID:-//Apple Inc.//EN', 'NOTE:a\\nb').note, 'a\nb');
    assert.equal(read('VERSION:2.1', 'ADR:;;1 Dock\\nGate 2').addresses[0].street, '1 Dock\nGate 2');
    const { params } = read('ADR;LABEL="^\'A^\', 1^^n^nB\\nC";X-A=a^nb:;;x').addresses[0];
    assert.deepEqual(params, { LABEL: ['"A", 1^n\nB\nC'], 'X-A': ['a\nb'] });
    assert.equal(read('FN:Ann', 'Lee', 'N:Lee;Ann').name, 'Ann Lee');
    assert.equal(read('ORG:Pumps\nand Valves').organization, 'Pumps and Valves');
    assert.equal(readVCards(card('FN:Ann', 'TEL 123')).errors[0].text, 'TEL 123');
  });

  it('drops the indent after a soft break only where the card shows that it is one', () => {
    const head = 'CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE';
    const { name, note } = read(`NOTE;${head}:pu=`, ' mp=', '  room', `FN;${head}:Zo=C3=`, ' =AB');
    assert.deepEqual([name, note], ['Zoë', 'pump room']);
    assert.equal(read(`FN;${head}:=41=6E=`, ' =6E').name, 'Ann');
    assert.equal(read(`FN;${head}:Zo=C3=AB=`, ' =C3=89').name, 'Zoë É');
  });

  it('gives each of several emails in one field, and the categories of every line', () => {
    const lines = ['a@x.org, b@y.org', 'c@x.org d@y.org', 'e@x.org <e@x.org>', '"f@g"@x.org'].map(
      (one) => `EMAIL:${one}`,
    );
    const { emails, categories } = read(...lines, 'CATEGORIES:a,b', 'CATEGORIES:b,c');
    assert.deepEqual(
      emails.map(({ value }) => value),
      ['a@x.org', 'b@y.org', 'c@x.org', 'd@y.org', 'e@x.org <e@x.org>', '"f@g"@x.org'],
    );
    assert.deepEqual([emails[0].domain, categories], ['x.org', ['a', 'b', 'c']]);
  });

  it("tells that a message's text is left out", () => {
    const { contacts, errors, count } = readVCards(`BEGIN:VMSG\n${card('TEL:1')}BEGIN:VBODY\nHi\nEND:VBODY\nEND:VMSG`);
    assert.deepEqual([contacts.length, count, errors.length, errors[0].line], [1, 1, 1, 5]);
    assert.match(errors[0].reason, /text of a message/);
  });

  it('joins quoted-printable that is broken anywhere', () => {
    const value = 'M=C3=BCller=3Bx;Zo=C3=AB A';
    for (let at = 0; at <= value.length; at++) {
      const contact = read(`N;CHARSET=UTF-8;QUOTED-PRINTABLE:${value.slice(0, at)}=`, value.slice(at), 'TEL:1');
      assert.deepEqual(
        [contact.familyName, contact.givenName, contact.phones.length],
        ['Müller;x', 'Zoë A', 1],
        `at ${at}`,
      );
    }
    assert.equal(read('NOTE;ENCODING=QUOTED-PRINTABLE:last=').note, 'last');
    assert.equal(read('NOTE:a=', 'TEL:1').note, 'a=');
    assert.equal(read('N;ENCODING=QUOTED-PRINTABLE:Lee=3BAnn').name, 'Ann Lee');
  });

  it('decodes before it splits, so that half a Shift_JIS character is no backslash', () => {
    assert.equal(read('N;CHARSET=SHIFT_JIS:\x94\x5c;\x8e\x52').name, '能 山');
    assert.deepEqual(namesOf(bytes(card('N:\x94\x5c;\x8e\x52')), { charset: 'shift_jis' }), ['能 山']);
    assert.equal(read('FN:Zo\xc3', ' \xab').name, 'Zoë');
  });

  it('reads the loose forms of 2.1', () => {
    const contact = read(
      'VERSION:2.1',
      'NOTE:C:\\new',
      'http://x.org',
      'PHOTO;GIF;BASE64:',
      'R0lG',
      'OA==',
      '',
      'AGENT:',
      card('FN:B'),
      'FN:A',
    );
    assert.deepEqual(
      [contact.name, contact.note, contact.photo.data.toString()],
      ['A', 'C:\\new\nhttp://x.org', 'GIF8'],
    );
    assert.deepEqual(namesOf(contact.extra[0].value), ['B']);
    assert.deepEqual(read('N:', 'X-IRMC-CALL-DATETIME;MISSED:20260131T081500').call, {
      type: 'missed',
      time: '2026-01-31T08:15:00',
    });
  });

  it('reads a file however it was saved', () => {
    const one = card('VERSION:2.1', 'FN:Zo', ' ë');
    const texts = ['\n', '\r', '\r\r\n', '\r\n\r\n'].map((ending) => (one + one).replaceAll('\r\n', ending));
    texts.push(one.trim().repeat(2), `\ufeff${one}\ufeff${one}\0`, (one + one).replace(/^(?=.)/gm, '    '));
    texts.push(`Title\n${one.replace(/[A-Y]/g, (letter) => letter.toLowerCase())}junk\n${one}`);
    for (const text of texts) {
      const utf16 = Buffer.from(text, 'utf16le');
      for (const input of [text, Buffer.from(text), utf16, Buffer.from(utf16).swap16()]) {
        assert.deepEqual(namesOf(input), ['Zoë', 'Zoë'], JSON.stringify(text));
      }
    }
    assert.deepEqual(namesOf(bytes(one)), ['Zoë']);
  });

  it('tells of a broken card or line, and reads the rest', () => {
    const { contacts, errors } = readVCards(
      `${card('FN:A')}BEGIN:VCARD\nTEL:12\n${card('TEL:1', 'junk', 'FN:C')}BEGIN:VCARD`,
    );
    assert.deepEqual(
      contacts.map(({ name, phones }) => [name, phones[0]?.value]),
      [
        ['A', undefined],
        ['C', '1'],
      ],
    );
    assert.deepEqual(
      errors.map(({ text, line }) => [text, line]),
      [
        ['BEGIN:VCARD\nTEL:12', 4],
        ['junk', 8],
        ['BEGIN:VCARD', 11],
      ],
    );
  });

  it('tells of a card that has lost its first line', () => {
    const { contacts, errors } = readVCards(card('FN:A').slice(1) + card('FN:B'));
    assert.deepEqual(
      [contacts.length, errors],
      [1, [{ text: 'END:VCARD', line: 3, reason: 'The card has no "BEGIN:VCARD".' }]],
    );
  });

  it('reads on after a card that is cut short inside its agent', () => {
    assert.deepEqual(namesOf(`BEGIN:VCARD\nAGENT:\nBEGIN:VCARD\nN\n${card('FN:B')}${card('FN:C')}`), ['B', 'C']);
  });

  it('refuses input past its limits, and what is not text', () => {
    assert.throws(() => parseVCards(Buffer.alloc(MAX_VCARD_SIZE + 1)), { code: 'OBEX_TOO_LARGE' });
    assert.throws(() => parseVCards('\n'.repeat(MAX_LINES + 1)), { code: 'OBEX_TOO_LARGE' });
    assert.throws(() => parseVCards({}), { code: 'OBEX_BAD_INPUT' });
  });

  it('reads every card that phones wrote, and the same again from what it writes', function () {
    const folder = sharedPath('samples');
    if (!folder) this.skip();
    const essence = (contact) => ({ ...contact, familyName: contact.familyName ?? contact.name, version: '' });
    for (const name of readdirSync(folder).filter((file) => file.endsWith('.vcf'))) {
      const file = readFileSync(path.join(folder, name));
      const { contacts, errors } = readVCards(file);
      assert.deepEqual([contacts.length, errors], [file.toString().split('BEGIN:VCARD').length - 1, []], name);
      assert.doesNotMatch(contacts.map((contact) => contact.name).join(), /[=\ufffd\\]/, name);
      for (const version of ['2.1', '3.0']) {
        assert.deepEqual(parseVCards(formatVCards(contacts, { version })).map(essence), contacts.map(essence), name);
      }
    }
  });
});

describe('quoted-printable that is indented after a soft break', () => {
  it('loses an indent of any width, and keeps a space beyond it', () => {
    const text = 'BEGIN:VCARD\nVERSION:2.1\nFN;CHARSET=UTF-8;QUOTED-PRINTABLE:Ren=C3=\n  =A9=\n   Lee\nEND:VCARD';
    assert.equal(parseVCards(text)[0].name, 'René Lee');
  });
});
