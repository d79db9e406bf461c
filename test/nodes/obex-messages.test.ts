import assert from 'node:assert/strict';
import { startFlow, stopFlow } from '../support/flows';
import { TestPhone } from '../support/phone';
import { foldersOf, listingOf } from '../support/phone-messages';
import { connect, listen, ObexServer } from '../../lib';
import { listMessageFolders, listMessages } from '../../lib/profiles/messages/list';

const textsOf = ({ payload }) => payload.map(({ text }) => text);

describe('obex-messages', () => {
  let phone;
  beforeEach(async () => (phone = await new TestPhone().start()));
  afterEach(async () => {
    await stopFlow();
    await phone.stop();
  });

  async function start(settings = {}, device = {}) {
    const flow = await startFlow([
      { id: 'device', type: 'obex-device', port: phone.port, service: 'messages', ...device },
      { id: 'node', type: 'obex-messages', device: 'device', ...settings },
    ]);
    return (action, msg = {}) => flow.run('node', { ...msg, obex: { ...msg.obex, action } });
  }

  it('lists every message once, though one arrives between pages', async () => {
    const expected = Array.from({ length: 230 }, (_, n) => phone.add(`text ${n}`).text).reverse();
    const run = await start();
    phone.intercept = () => void (phone.requests.length === 3 && phone.add('late'));
    const listed = await run();
    assert.deepEqual([textsOf(listed), listed.obex.total], [expected, 230]);
    const part = await run('list', { obex: { offset: 3, limit: 2 } });
    assert.deepEqual([textsOf(part), part.obex.total], [expected.slice(2, 4), 231]);
    const counted = await run('list', { obex: { limit: 0 } });
    assert.deepEqual([counted.payload, counted.obex.total], [[], 231]);
  });

  it('filters, whether or not the phone does', async () => {
    phone.add('a', { time: '20260129T100000', name: 'Ann Lee', read: true });
    phone.add('b', { time: '20260130T100000', from: '+1 555 0177' });
    phone.add('c', { time: '20260131T100000', name: 'Ann Lee' });
    const run = await start();
    for (const [obex, expected] of [
      [{ read: false }, 'cb'],
      [{ read: true }, 'a'],
      [{ from: 'ann' }, 'ca'],
      [{ from: 'ann', offset: 1 }, 'a'],
      [{ from: '5550177' }, 'b'],
      [{ since: '2026-01-30', until: '2026-01-31' }, 'b'],
      [{ since: Date.parse('2026-01-30T09:00:00Z') }, 'cb'],
      [{ since: '2026-01-30T09:00:01Z' }, 'c'],
      [{ box: 'Sent' }, ''],
    ]) {
      assert.equal(textsOf(await run('list', { obex })).join(''), expected, JSON.stringify(obex));
    }
    await assert.rejects(run('list', { obex: { since: '1/2/2026' } }), /not a time/);
    await assert.rejects(run('list', { obex: { box: 'spam' } }), { code: 'OBEX_NOT_FOUND', message: /inbox, outbox/ });
  });

  it('fetches a whole message with its time, by its handle or by an entry of a list', async () => {
    const { handle } = phone.add('Pump 2\nstopped 🚨', {
      name: 'Zoë',
      email: 'zoe@example.com',
      time: '20260131T081500',
    });
    const run = await start();
    const from = { name: 'Zoë', phone: '+15550100', email: '' };
    const expected = {
      handle,
      type: 'SMS_GSM',
      box: 'inbox',
      time: '2026-01-31T08:15:00+01:00',
      read: false,
      from,
      to: [],
      text: 'Pump 2\nstopped 🚨',
    };
    assert.deepEqual((await run('get', { obex: { handle } })).payload, expected);
    const {
      payload: [entry],
      obex,
    } = await run('list', { obex: { handle: '99' } });
    assert.equal(entry.partial, true);
    assert.deepEqual((await run('get', { payload: entry, obex })).payload, expected);
    await assert.rejects(run('get', { obex: { handle: '99' } }), {
      code: 'OBEX_NOT_FOUND',
      message: /no such message/,
    });
    for (const bad of [undefined, 12, '../1'])
      await assert.rejects(run('delete', { obex: { handle: bad } }), { code: 'OBEX_BAD_INPUT' });
  });

  it('takes the keypad digits of a named sender for no number, and sends it no reply', async () => {
    const { handle } = phone.add('Your code', { name: 'Acme Co', from: 'Acme Co', tel: '2263 26' });
    const run = await start();
    const fetched = await run('get', { obex: { handle } });
    assert.deepEqual(fetched.payload.from, { name: 'Acme Co', phone: '', email: '' });
    await assert.rejects(run('send', { ...fetched, payload: 'Thanks' }), /takes no reply/);
  });

  it('replies, and then marks and deletes the message that it answered', async () => {
    const message = phone.add('status');
    const run = await start();
    const replied = await run('send', {
      ...(await run('get', { obex: { handle: message.handle } })),
      payload: 'All\r\nwell',
    });
    assert.deepEqual(
      [phone.sent, replied.obex.sentHandle],
      [[{ to: ['+15550100'], text: 'All\nwell' }], phone.messages[0].handle],
    );
    await run('mark-read', replied);
    assert.equal(message.read, true);
    await run('delete', await run('mark-unread', replied));
    assert.deepEqual([message.read, message.box], [false, 'deleted']);
  });

  it('sends to numbers, a list or a contact, and to nobody by mistake', async () => {
    const run = await start();
    const contact = {
      name: 'Ann',
      phones: [
        { value: '1', types: ['work'] },
        { value: '+1 555-0102', types: ['cell'] },
      ],
    };
    for (const to of ['+15550100, 555 0101', ['5550101', contact]]) await run('send', { to, payload: 21.5 });
    for (const msg of [
      {},
      { to: 5550100 },
      { to: '1\r\nTEL:2' },
      { obex: { replyTo: '1,2' } },
      { to: '', obex: { replyTo: '1' } },
      { to: '1', payload: {} },
    ]) {
      await assert.rejects(run('send', { payload: 'Hi', ...msg }), { code: 'OBEX_BAD_INPUT' }, JSON.stringify(msg));
    }
    assert.deepEqual(phone.sent, [
      { to: ['+15550100', '5550101'], text: '21.5' },
      { to: ['5550101', '+15550102'], text: '21.5' },
    ]);
  });

  for (const action of ['send', 'delete']) {
    it(`never repeats a ${action} whose answer is lost`, async () => {
      const { handle } = phone.add('keep me');
      const run = await start();
      await run('send', { to: '1', payload: 'first' });
      phone.afterPut = () => phone.hangUp();
      await assert.rejects(run(action, { to: '1', payload: 'second', obex: { handle } }), { code: 'OBEX_UNCONFIRMED' });
      await run('list');
      assert.equal(phone.requests.filter(({ type }) => !type.endsWith('listing')).length, 2);
      assert.deepEqual(
        [phone.sent.length, phone.messages.at(-1).box],
        action === 'send' ? [2, 'inbox'] : [1, 'deleted'],
      );
    });
  }

  it("deletes nothing by the handle of another phone's message", async () => {
    const message = phone.add('keep me');
    const obex = { operation: 'message', handle: message.handle, peer: { transport: 'tcp', address: 'elsewhere' } };
    await assert.rejects((await start())('delete', { obex }), /on another phone/);
    assert.equal(message.box, 'inbox');
  });

  it('names the way out of each refusal', async () => {
    const run = await start();
    phone.denies = 0xc3;
    await assert.rejects(run(), /Show Message Notifications/);
    phone.denies = 0xd3;
    await assert.rejects(run(), /^(?!.*lock).*Allow access to messages.*other device/);
    Object.assign(phone, { denies: undefined, locked: true });
    for (const action of ['list', 'get', 'send', 'delete']) {
      await assert.rejects(run(action, { to: '1', payload: 'Hi', obex: { handle: '1' } }), {
        code: 'OBEX_BUSY',
        message: /\. Unlock the phone[^.]*\.$/,
      });
    }
  });

  it('asks for the right service', async () => {
    await assert.rejects((await start({}, { service: 'push' }))(), /Service to Message Access/);
    assert.equal(phone.connections, 0);
  });

  it('finds folders in capitals, on a phone that ignores the offset', async () => {
    const children = { '/': ['TELECOM'], '/TELECOM': ['MSG'], '/TELECOM/MSG': ['INBOX'], '/TELECOM/MSG/INBOX': [] };
    const body = listingOf([phone.add('one'), phone.add('two')]);
    const server = new ObexServer(
      {
        setPath: (_, { folder }) => (folder in children ? undefined : { code: 0xc4 }),
        get: ({ type, connection }) => ({
          body: type.startsWith('x-bt') ? body : foldersOf(children[connection.folder]),
        }),
      },
      { targetChecking: 'none' },
    );
    const listener = await listen(server, { port: 0 });
    try {
      const client = await connect({ port: listener.port }, { service: 'messages' });
      assert.deepEqual(
        (await listMessages(client)).messages.map(({ text }) => text),
        ['one', 'two'],
      );
      assert.deepEqual(await listMessageFolders(client), ['INBOX']);
    } finally {
      await Promise.all([listener.close(), server.close()]);
    }
  });
});
