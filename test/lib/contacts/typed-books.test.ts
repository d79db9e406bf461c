import assert from 'node:assert/strict';
import Papa from 'papaparse';
import { AddressBook } from '../../../lib/contacts/address-book';
import { formatContactSheet } from '../../../lib/contacts/csv/write';
import { CurrentBook } from '../../../lib/contacts/current-book';
import { readContacts, readingContacts } from '../../../lib/contacts/read';
import { readAddresses } from '../../../lib/mail/input';
import { inTurns } from '../../../lib/steps';

const card = (...lines) => ['BEGIN:VCARD', 'VERSION:2.1', ...lines, 'END:VCARD', ''].join('\r\n');
const bookOf = (value) => new CurrentBook({}).inValue(value, 'the test');
const addressesIn = (input) => readAddresses(input, { rules: 'lenient', fields: [] }).addresses;

describe('address books as people type them', () => {
  it('finds an email or a number under a vague heading, in a sheet or in rows', async () => {
    for (const [heading, cell, sender] of [
      ...['Number', 'Home', 'Work', 'Contact details', 'Ph.'].map((one) => [one, '07700 900123', '+447700900123']),
      ...['Gmail', 'Email or phone'].map((one) => [one, 'ann@x.org', 'ann@x.org']),
    ]) {
      for (const book of [`Name,${heading}\nAnn,${cell}`, [{ Name: 'Ann', [heading]: cell }]]) {
        assert.equal((await bookOf(book)).find(sender).length, 1, heading);
      }
    }
    const [ann] = readContacts('Name,Email,Number,Address,Contact\nAnn,,100234567,1 Dock,ann@x.org').contacts;
    assert.deepEqual([ann.phones, ann.addresses[0].street, ann.emails[0].value], [[], '1 Dock', 'ann@x.org']);
  });

  it('tells of emails and numbers under a heading that it does not know', () => {
    const { errors } = readContacts('Name,Email,Телефон,Boss,Serial\nAnn,a@x.org,+7 912 345-67-89,b@x.org,0012345678');
    assert.deepEqual(
      errors.map(({ text }) => text),
      ['Телефон', 'Boss'],
    );
  });

  it("finds a number that is saved among words, but never one in a sender's text", () => {
    for (const phone of ['07700 900123 - after 6', 'M 07700 900123', '020 7946 0018 & 07700 900123', "'07700900123"]) {
      assert.equal(new AddressBook([{ phone }]).find('+447700900123').length, 1, phone);
      assert.deepEqual(new AddressBook([{ phone: '+447700900123' }]).find(phone), [], phone);
    }
  });

  it('looks up the number in brackets, and never the name in front of it', () => {
    const book = new AddressBook([{ phone: '07700 900123' }]);
    assert.equal(book.find('Ann <+447700900123>').length, 1);
    assert.deepEqual(book.find('+447700900123 <+447700900999>'), []);
  });

  it('never takes a recipient for the sender of a mail that has none', () => {
    const book = new AddressBook([{ email: 'ann@x.org' }]);
    for (const header of ['To: ann@x.org', 'From: <>\nCc: ann@x.org']) {
      assert.throws(() => book.find(addressesIn(header)), { code: 'OBEX_BAD_INPUT', message: /no sender/ });
    }
    assert.equal(book.find(addressesIn('Reply-To: ann@x.org')).length, 1);
  });

  it('does not call a tagged sender unknown whose row is unreadable', async () => {
    const book = await bookOf('Name,Email\nLee, Ann,ann@x.org\nBo,bo@x.org');
    assert.throws(() => book.find('Ann+news@x.org'), /may be in a part/);
  });
});

describe('large address books', () => {
  const people = Array.from({ length: 2500 }, (_, index) => `p${index}@x.org`);
  const sheet = `Email,Notes\n${people.map((email) => `${email},"a\nb"\n`).join('')}`;

  it('keeps every row and its line', () => {
    const { contacts, errors } = readContacts(`${sheet}junk,`);
    assert.deepEqual(
      contacts.flatMap(({ emails }) => emails.map(({ value }) => value)),
      people,
    );
    assert.equal(errors[0].line, 5002);
    assert.throws(() => readContacts(`${sheet}a@x.org,"b`), /Line 5002 /);
  });

  it('can pause at each contact', () => {
    for (const text of [sheet, people.map((email) => card(`EMAIL:${email}`)).join('')]) {
      assert.ok([...readingContacts(text)].length >= people.length);
    }
    assert.equal([...new AddressBook([]).adding(people)].length, people.length);
  });

  it('lets other work through while it pauses', async () => {
    let hasRun = false;
    setImmediate(() => (hasRun = true));
    function* waiting() {
      for (const end = Date.now() + 10_000; !hasRun && Date.now() < end;) yield;
      return hasRun;
    }
    assert.equal(await inTurns(waiting()), true);
  });

  it('refuses to write a sheet that one card has made vast', () => {
    const contacts = [{ phones: people.map((_, index) => `${index}`) }, ...people.map((email) => ({ email }))];
    assert.throws(() => formatContactSheet(contacts), { code: 'OBEX_TOO_LARGE' });
  });
});

describe('a written sheet that is opened with the wrong separator', () => {
  it('starts no formula after a line break, a quote or a space', () => {
    for (const note of ['a\n=1+1', 'a\n@SUM(1)', 'a;"=1+1', 'a; =1+1', "a\n'=1+1"]) {
      const text = formatContactSheet({ name: 'Ann', note });
      assert.doesNotMatch(text, /[;\n][ "]*[=@]/, note);
      assert.equal(Papa.parse(text.trim()).data.length, 2);
      assert.equal(readContacts(text).contacts[0].note, note);
    }
  });
});
