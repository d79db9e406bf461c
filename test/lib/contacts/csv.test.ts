import assert from 'node:assert/strict';
import Papa from 'papaparse';
import { formatContactSheet } from '../../../lib/contacts/csv/write';
import { readContacts } from '../../../lib/contacts/read';
import { mutations } from '../../support/fuzz';

/** A sheet of one contact, from its cells by heading. */
const sheet = (cells) => Papa.unparse([Object.keys(cells), Object.values(cells)]);
const shown = ({ value, types, label }) => [value, ...types, label].filter(Boolean).join('|');
const summary = (input, options?) =>
  readContacts(input, options).contacts.map(({ name, emails, phones }) => [name, ...[...emails, ...phones].map(shown)]);

describe('contacts in CSV', () => {
  it("reads Google's exports, old and new", () => {
    const old = sheet({
      ...{ Name: 'Ann B Lee', 'Given Name': 'Ann', 'Additional Name': 'B', 'Family Name': 'Lee' },
      ...{ Birthday: '--03-17', 'Group Membership': '* My Contacts ::: Crew' },
      ...{ 'E-mail 1 - Type': '* Work', 'E-mail 1 - Value': 'a@x.org ::: b@x.org' },
      ...{ 'Phone 1 - Type': 'Mobile', 'Phone 1 - Value': '+44 1', 'Phone 2 - Type': 'Boat', 'Phone 2 - Value': '2' },
      ...{ 'Address 1 - Type': 'Home', 'Address 1 - Formatted': '1 Dock\nLeeds', 'Address 1 - Street': '1 Dock' },
      ...{ 'Address 1 - City': 'Leeds', 'Organization 1 - Name': 'Works', 'Organization 1 - Title': 'Fitter' },
    });
    const renamed = old
      .replace('Name,Given Name,Additional Name,Family Name', 'File As,First Name,Middle Name,Last Name')
      .replaceAll('- Type', '- Label')
      .replaceAll('Organization 1 -', 'Organization')
      .replace('Group Membership', 'Labels')
      .replace('My Contacts', 'myContacts');
    for (const text of [Buffer.from(`\ufeff${old}`, 'utf16le'), renamed]) {
      assert.deepEqual(summary(text), [
        ['Ann B Lee', 'a@x.org|work|pref', 'b@x.org|work|pref', '+44 1|cell', '2|Boat'],
      ]);
      const [{ organization, title, birthday, categories, addresses }] = readContacts(text).contacts;
      assert.deepEqual([organization, title, birthday, categories], ['Works', 'Fitter', '--03-17', ['Crew']]);
      assert.deepEqual(
        addresses.map(({ street, city, types }) => [street, city, types]),
        [['1 Dock', 'Leeds', ['home']]],
      );
    }
  });

  it("reads Outlook's exports, and does not take the assistant for the contact", () => {
    const text = sheet({
      ...{ Title: 'Dr.', 'First Name': 'Ann', 'Last Name': 'Lee', Company: 'Works', 'Job Title': 'Fitter' },
      ...{ 'Business Street': '1 Dock', 'Business Street 2': 'Gate 2', 'Business Country/Region': 'UK' },
      ...{ "Assistant's Phone": '020 7946 0001', 'Business Fax': '1', 'Business Phone 2': '2', 'Mobile Phone': '3' },
      ...{ Anniversary: '0/0/00', Birthday: '0/0/00', 'E-mail Address': 'a@x.org', 'E-mail Type': 'SMTP' },
      ...{ 'E-mail Display Name': 'boss@x.org', 'E-mail 2 Address': '/o=Works/cn=ann', 'E-mail 2 Type': 'EX' },
      ...{ 'E-mail 2 Display Name': 'Ann Lee (b@x.org)', Gender: 'Unspecified', Private: 'False' },
    });
    assert.deepEqual(summary(text), [['Dr. Ann Lee', 'a@x.org', 'b@x.org', '1|work|fax', '2|work', '3|cell']]);
    const { contacts, errors } = readContacts(text);
    const [{ title, birthday, addresses, columns }] = contacts;
    assert.deepEqual(
      [title, birthday, addresses.length, addresses[0].street, columns, errors],
      ['Fitter', undefined, 1, '1 Dock\nGate 2', { "Assistant's Phone": '020 7946 0001' }, []],
    );
  });

  it('reads headings in the words that people use', () => {
    for (const headings of [
      'Vorname;Name;E-Mail-Adresse;Telefon',
      'Prénom;Nom;Adresse de messagerie;Téléphone',
      'Nombre;Apellidos;Correo electrónico;Teléfono',
      'firstName;last_name;EMAIL ADDRESS*;Tel. No.',
      'Forename;Surname;Customer e-mail;Contact number',
    ]) {
      assert.deepEqual(summary(`${headings}\nAnn;Lee;a@x.org;0123`), [['Ann Lee', 'a@x.org', '0123']], headings);
    }
  });

  it('reads a sheet however it was saved', () => {
    const rows = ['Name,Email,Phone', '"Zoë ""Z""",z@x.org,0123', 'Bob,,+44 20'];
    const texts = [
      ...['\n', '\r', '\r\n\r\n', '\n,,\n'].map((ending) => rows.join(ending)),
      ...[';', '\t', '|'].map((separator) => `sep=${separator}\n${rows.join('\n').replaceAll(',', separator)}`),
      ['Phone,,', 'Our crew; 2026,,', '', ...rows.slice(0, 2), rows[0], rows[2]].join('\r\n'),
      rows.map((row) => `,${row},,`).join('\n'),
      rows.join('\n').replace('0123', '"=""0123"""').replace('+44', "'+44"),
    ];
    for (const text of texts) {
      const encodings = ['utf8', 'latin1', 'utf16le'].map((encoding) => Buffer.from(text, encoding));
      for (const input of [text, `\ufeff${text}`, Buffer.from(`\ufeff${text}`), ...encodings]) {
        assert.deepEqual(
          summary(input),
          [
            ['Zoë "Z"', 'z@x.org', '0123'],
            ['Bob', '+44 20'],
          ],
          JSON.stringify(text),
        );
      }
    }
    const cyrillic = Buffer.from('Name,Phone\n\xdf\xed,1', 'latin1');
    assert.deepEqual(summary(cyrillic, { charset: 'windows-1251' }), [['Ян', '1']]);
  });

  it('keeps UTF-8 beside an older row, and warns of a code page that is not Western', () => {
    const mixed = Buffer.concat([Buffer.from('Name,Phone\nZoë,1\n'), Buffer.from('Jörg,2', 'latin1')]);
    assert.deepEqual(
      [summary(mixed), readContacts(mixed).errors],
      [
        [
          ['Zoë', '1'],
          ['Jörg', '2'],
        ],
        [],
      ],
    );
    const [{ line, reason }] = readContacts(Buffer.from('Name,Phone\n\xc8\xe2\xe0\xed,1', 'latin1')).errors;
    assert.match(`${line} ${reason}`, /^2 .*fill in Charset/);
  });

  it('reads a birthday as a date only where the sheet shows the order of day and month', () => {
    const read = (...dates) =>
      readContacts(['Phone,Birthday', ...dates.map((date) => `1,${date}`)].join('\n')).contacts.map(
        ({ birthday }) => birthday,
      );
    assert.deepEqual(read('1/2/1980', '1/31/1980'), ['1980-01-02', '1980-01-31']);
    assert.deepEqual(read('1/2/1980', '31/1/1980'), ['1980-02-01', '1980-01-31']);
    assert.deepEqual(read('1/2/1980', '1980/1/2'), ['1/2/1980', '1980-01-02']);
  });

  it('splits a cell only where it holds several', () => {
    const text = 'Email,Phone\n"a@x.org; Bob <b@x.org>",07700 900123 / 020 7946 0018\nn/a,030/123456';
    assert.deepEqual(summary(text), [
      ['', 'a@x.org', 'b@x.org', '07700 900123', '020 7946 0018'],
      ['', '030/123456'],
    ]);
  });

  it('tells of each cell, row and column that it leaves out, with its line', () => {
    const rows = [
      'Crew',
      'Name,Email,Phone,Manager email',
      '"A\nB",a at x.org,4.47701E+11,m@x.org',
      'Lee, C,c@x.org,1,n@x.org',
    ];
    const { contacts, errors } = readContacts(rows.join('\n'));
    assert.deepEqual([contacts.length, contacts[0].emails, contacts[0].phones], [1, [], []]);
    const expected = [/^3 .*someone else/, /^3 .*not an email/, /^3 .*rounded/, /^5 .*more cells/];
    assert.equal(errors.length, expected.length);
    errors.forEach(({ line, reason }, index) => assert.match(`${line} ${reason}`, expected[index]));
  });

  it('refuses quotes that would join two rows', () => {
    assert.throws(() => readContacts('Name,Email\n"Ann,a@x.org\n"Bob",b@x.org'), /Line 2 .*quotes/);
  });

  it('writes every cell so that a spreadsheet keeps it as text, and reads it back', () => {
    const risky = [
      '=1+1',
      '+44 20',
      '-2',
      '@SUM(A1)',
      '0123',
      '(020) 1',
      '1/2',
      'TRUE',
      'May 5',
      "'t Hart",
      'a;=1',
      '＝1',
    ];
    const contacts = risky.map((name) => ({ name, columns: { '=A1': name } }));
    for (const separator of [',', ';']) {
      const text = formatContactSheet(contacts, { separator });
      const [headings, ...rows] = Papa.parse(text.trim(), { delimiter: separator }).data;
      assert.deepEqual(headings, ['Name', 'Email', 'Phone', "'=A1"]);
      assert.deepEqual(
        rows.map(([name]) => name),
        risky.map((name) => (name === 'a;=1' ? "a;'=1" : `'${name}`)),
      );
      assert.deepEqual(
        readContacts(text).contacts.map(({ name, columns }) => ({ name, columns })),
        contacts,
      );
    }
  });

  it('reads back a whole contact, and an empty book', () => {
    const address = {
      poBox: '7',
      extended: 'Rear',
      street: '1 Dock',
      city: 'Leeds',
      region: 'W',
      postalCode: '01',
      country: 'UK',
    };
    const contact = {
      ...{ name: 'Zoë Lee', givenName: 'Zoë', familyName: 'Lee', prefix: 'Dr', organization: 'Works', title: 'Fitter' },
      ...{ departments: ['Pumps'], categories: ['a', 'b'], note: 'one\ntwo', birthday: '--03-17', extra: [] },
      emails: [{ value: 'z@x.org', domain: 'x.org', types: [], label: 'Billing' }],
      phones: [
        { value: '+447700900123', types: ['cell', 'pref'] },
        { value: '0123', types: [] },
      ],
      urls: [{ value: 'https://x.org', types: ['work'] }],
      addresses: [
        { ...address, types: ['home'] },
        { ...address, types: [] },
      ],
      call: { type: 'missed', time: '2026-01-31T08:15:00' },
    };
    assert.deepEqual(readContacts(formatContactSheet(contact)), { contacts: [contact], errors: [], count: 1 });
    assert.deepEqual(readContacts(formatContactSheet([])).contacts, []);
  });

  it('gives contacts or a clear error for any bytes', function () {
    this.timeout(120_000);
    const samples = [
      'Name,Email,Phone 1 - Type,Phone 1 - Value,Street\n"A, B",a@x.org,Home,1 ::: 2,x\n',
      'Nom;Tél\nZoë;01',
    ];
    for (const bytes of mutations(samples)) {
      try {
        readContacts(bytes);
      } catch (error) {
        assert.equal(error.code, 'OBEX_BAD_INPUT', `${error.stack} for ${bytes.toString('hex')}`);
      }
    }
  });
});
