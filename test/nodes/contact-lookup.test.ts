import assert from 'node:assert/strict';
import { mkdirSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';

const SHEET = 'Name,Email,Phone\nAnn Lee,ann@example.com,07700 900123\nBank,,MYBANK\nParking,,62226\n';
const card = (...lines) => ['BEGIN:VCARD', 'VERSION:3.0', ...lines, 'END:VCARD', ''].join('\r\n');
const phoneMessage = (from) => ({
  ...{ handle: '20', type: 'sms', box: 'inbox', time: '2026-01-31T08:15:00', read: false },
  ...{ from, to: [{ phone: '07700 900123' }], text: 'Write to ann@example.com' },
});
const mailFrom = (address, name = '') => ({
  payload: 'ann@example.com',
  header: { from: address && { value: [{ address, name }] }, to: { value: [{ address: 'ann@example.com' }] } },
  attachments: [],
});

describe('contact-lookup', () => {
  afterEach(stopFlow);

  async function start(settings = {}, book = SHEET) {
    const file = path.join(scratchFolder(), 'book');
    if (book !== null) writeFileSync(file, book);
    const flow = await startFlow([
      { id: 'n', type: 'contact-lookup', file, ...settings, wires: [['known'], ['unknown']] },
    ]);
    /** The message as it came out, and where. */
    async function send(msg) {
      const { contact } = await flow.run('n', msg);
      const output = contact === undefined ? 'unknown' : 'known';
      return flow.out(output).next();
    }
    const nameOf = async (payload, more = {}) => (await send({ payload, ...more })).contact?.name;
    return { flow, file, send, nameOf };
  }

  it("looks up the sender of a phone's message, and leaves the message whole", async () => {
    const { send, nameOf } = await start();
    const payload = phoneMessage({ name: '', phone: '+447700900123', email: '' });
    const msg = await send({ payload: structuredClone(payload), topic: 't' });
    assert.deepEqual([msg.payload, msg.topic, msg.contact.name, msg.matches.length], [payload, 't', 'Ann Lee', 1]);
    assert.equal(await nameOf(phoneMessage({ email: 'ANN@example.com' })), 'Ann Lee');
    assert.equal(await nameOf(phoneMessage({ phone: '62226' })), 'Parking');
    assert.equal(await nameOf(phoneMessage({ phone: 'MyBank' })), 'Bank');
    for (const from of [{ phone: 'Ann Lee' }, { phone: '900123' }, { name: 'ann@example.com' }, {}, undefined]) {
      assert.equal(await nameOf(phoneMessage(from)), undefined);
    }
  });

  it("looks up a mail's sender, and never its text, its recipient or a display name", async () => {
    const { send } = await start();
    const msg = await send({ ...mailFrom('Ann+x@example.com'), payload: 'Hello' });
    assert.deepEqual([msg.contact.name, msg.payload], ['Ann Lee', 'Hello']);
    for (const mail of [mailFrom('eve@shop.example', 'ann@example.com'), mailFrom(undefined)]) {
      assert.equal((await send(mail)).contact, undefined);
    }
    assert.equal((await send({ payload: 'ann@example.com', header: {}, attachments: [] })).contact, undefined);
  });

  it('clears the answer of an earlier look-up, and keeps its book from what the flow changes', async () => {
    const { send, nameOf } = await start();
    (await send({ payload: 'ann@example.com' })).contact.name = 'Changed';
    assert.equal(await nameOf('ann@example.com'), 'Ann Lee');
    const msg = await send({ payload: 'eve@shop.example', contact: { name: 'Ann' }, matches: [{}] });
    assert.ok(!('contact' in msg) && !('matches' in msg));
  });

  it('gives all who share a number', async () => {
    const { send } = await start({ country: 'us' }, 'Name;Phone\nAnn;(202) 555-0143\nBob;+1 202 555 0143\n');
    const { matches } = await send({ payload: '12025550143' });
    assert.deepEqual(
      matches.map(({ name }) => name),
      ['Ann', 'Bob'],
    );
  });

  it('reads the file again when it changes, even with the same size and time', async () => {
    const { file, nameOf } = await start();
    assert.equal(await nameOf('ann@example.com'), 'Ann Lee');
    const { atime, mtime } = statSync(file);
    writeFileSync(file, SHEET.replace('ann@', 'amy@'));
    utimesSync(file, atime, mtime);
    assert.equal(await nameOf('ann@example.com'), undefined);
    writeFileSync(`${file}.new`, card('FN:Bob', 'EMAIL:ann@example.com'));
    renameSync(`${file}.new`, file);
    assert.equal(await nameOf('ann@example.com'), 'Bob');
  });

  it('fails while the book is missing or unreadable, and recovers by itself', async () => {
    const { flow, file, nameOf } = await start({}, null);
    await flow.status('n', /^The contacts in /);
    await assert.rejects(nameOf('ann@example.com'), { code: 'OBEX_STORAGE', message: /no such file/ });
    for (const [content, message] of [
      ['', /It is empty/],
      ['Ann,ann@example.com\n', /no row of headings/],
      ['PK\x03\x04', /Save it as CSV/],
      ['Name,Email\n"Ann,ann@example.com\n', /Line 2 .* quotes/],
      [card('FN:Ann'), /no contact with an email/],
    ]) {
      writeFileSync(file, content);
      await assert.rejects(nameOf('ann@example.com'), { code: 'OBEX_BAD_INPUT', message });
    }
    writeFileSync(file, SHEET);
    assert.equal(await nameOf('ann@example.com'), 'Ann Lee');
    rmSync(file);
    mkdirSync(file);
    await assert.rejects(nameOf('ann@example.com'), { message: /not a file/ });
    assert.deepEqual(flow.out('unknown').all, []);
  });

  it('does not call someone unknown who may be in an unreadable part', async () => {
    const { flow, file, nameOf } = await start({}, `${SHEET}Ray, Bob,bob@example.com,07700 900456\n`);
    assert.equal(await nameOf('eve@shop.example'), undefined);
    await flow.status('n', /^3 contacts; check line 5$/);
    for (const sender of ['bob@example.com', '+447700900456']) await assert.rejects(nameOf(sender), /Line 5/);
    writeFileSync(file, `${card('FN:Ann', 'EMAIL:ann@example.com')}BEGIN:VCARD\r\nFN:B`);
    assert.equal(await nameOf('ann@example.com'), 'Ann');
    await assert.rejects(nameOf('zoe@example.com'), /END:VCARD/);
  });

  it('takes contacts from the message: parsed, as rows of the csv node, or as a file', async () => {
    const { send, nameOf } = await start({ file: '' });
    assert.equal(await nameOf('07700900123', { contacts: [{ name: 'A', phones: [{ value: '+447700900123' }] }] }), 'A');
    assert.equal(await nameOf('ann@example.com', { contacts: Buffer.from(SHEET) }), 'Ann Lee');
    const row = { Name: 'Ann', Mobile: 7700900123, Room: 12 };
    assert.deepEqual((await send({ payload: '+447700900123', contacts: [row] })).contact, row);
    await assert.rejects(nameOf('ann@example.com'), /Fill in File, or put contacts in msg\.contacts/);
    await assert.rejects(nameOf('ann@example.com', { contacts: [{ a: 1 }] }), /no contact with an email/);
  });

  it('follows a list in the context, also when it is changed in place', async () => {
    const { flow, nameOf } = await start({ file: '', contacts: 'book', contactsType: 'flow' });
    await assert.rejects(nameOf('ann@example.com'), /flow\.book/);
    const book = [{ name: 'Ann', emails: ['ann@example.com'] }];
    flow.node('n').context().flow.set('book', book);
    assert.equal(await nameOf('ann@example.com'), 'Ann');
    book[0].emails[0] = 'lee@example.com';
    assert.deepEqual([await nameOf('ann@example.com'), await nameOf('lee@example.com')], [undefined, 'Ann']);
    book[0] = { name: 'Lee', emails: ['lee@example.com'] };
    book.push({ name: 'Bob', email: 'bob@example.com' });
    assert.deepEqual([await nameOf('lee@example.com'), await nameOf('bob@example.com')], ['Lee', 'Bob']);
  });

  it('keeps the order of a burst', async () => {
    const { flow } = await start();
    await Promise.all(Array.from({ length: 50 }, (_, index) => flow.run('n', { payload: '62226', index })));
    for (let index = 0; index < 50; index++) assert.equal((await flow.out('known').next()).index, index);
  });

  it('says what is wrong with its input or its country', async () => {
    const { flow } = await start();
    await assert.rejects(flow.run('n', {}), /msg\.payload is not set/);
    await assert.rejects(flow.run('n', { payload: { size: 1 } }), /no sender, email or phone/);
    await assert.rejects(flow.run('n', { payload: [{ phones: [] }, { phones: [] }] }), /split node/);
    await stopFlow();
    await assert.rejects((await start({ country: 'England' })).nameOf('1'), { code: 'OBEX_BAD_SETTING' });
  });
});
