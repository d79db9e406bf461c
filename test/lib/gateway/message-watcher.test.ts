import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { connect, ObexClient } from '../../../lib';
import { Device } from '../../../lib/gateway/client/device';
import { MessageWatcher } from '../../../lib/gateway/messages/watcher';
import { SERVICE_TARGETS } from '../../../lib/services';
import { scratchFolder } from '../../support/files';
import { TestPhone } from '../../support/phone';
import { eventOf, listingOf } from '../../support/phone-messages';
import { freePort } from '../../support/ports';
import { until } from '../../support/wait';

const HOUR = 3_600_000;
const numbered = (count, word = 'text') => Array.from({ length: count }, (_, n) => `${word} ${n}`);

describe('watching a phone', () => {
  let cleanups, announceAt, phone, file;
  beforeEach(async () => {
    announceAt = { port: await freePort() };
    phone = await new TestPhone({ port: 0 }, announceAt).start();
    file = path.join(scratchFolder(), 'state', 'seen.json');
    cleanups = [() => phone.stop()];
  });
  afterEach(async () => {
    for (const cleanup of cleanups.reverse()) await cleanup();
  });

  /** With an hour between looks, only an announcement or a new connection can bring a message. */
  function watch({ of = phone, host = undefined, timeoutMs = undefined, ...options } = {}) {
    const [texts, errors, states] = [[], [], []];
    const device = new Device({ host, port: of.port }, { service: 'messages', idleMs: 1, timeoutMs });
    const watcher = new MessageWatcher(device, {
      ...{ file, announceAt, intervalMs: HOUR, ...options },
      onMessage: ({ text }) => texts.push(text),
      onError: (error) => errors.push(error),
      onState: (state) => states.push(state),
    });
    let closed;
    const close = () => (closed ??= watcher.close().then(() => device.close()));
    cleanups.push(close);
    const is = (name) => until(() => states.at(-1)?.name === name && states.at(-1), `the state ${name}`);
    /** A last message shows that all before it have been dealt with. */
    const gives = async (expected) => {
      const last = `last ${of.requests.length}`;
      of.add(last);
      await until(() => texts.includes(last), 'the last message');
      assert.deepEqual(texts.splice(0), [...expected, last]);
    };
    return { texts, errors, close, is, gives };
  }

  async function listening(options?) {
    const watching = watch(options);
    await watching.is('listening');
    return watching;
  }

  const fill = (texts, fields?) => texts.map((text) => phone.add(text, fields));
  const erase = (...messages) => (phone.messages = phone.messages.filter((message) => !messages.includes(message)));
  /** Makes the phone list only the messages that `isShown` picks. It still tells its clock when asked for a count. */
  const listOnly = (isShown) =>
    (phone.intercept = ({ type, appParams }) =>
      type.endsWith('msg-listing') && appParams.toString('hex') !== '01020000'
        ? { body: listingOf(phone.messages.filter(isShown)) }
        : undefined);

  it("passes over the old inbox and the owner's texts, and gives each arrival once, on one connection", async () => {
    fill(numbered(3, 'old'));
    const { gives, errors } = await listening();
    const arrival = phone.add('one\ntwo 🚨');
    for (const box of ['outbox', 'sent', 'draft']) phone.add('mine', { box });
    phone.add('to myself', { from: '+15550199', to: '+1 555 0199' });
    phone.add('to myself, as dialled', { from: '+447700900123', to: '07700 900123' });
    await phone.announce(eventOf('NewMessage', { ...arrival, handle: arrival.handle.slice(1).toLowerCase() }));
    await gives(['one\ntwo 🚨']);
    assert.deepEqual([errors, phone.connections], [[], 1]);
  });

  it('catches up in order when the phone returns, and after a restart, however much it missed', async () => {
    fill(numbered(130, 'old'));
    const first = await listening();
    await phone.stop();
    await first.is('away');
    fill(numbered(120));
    await phone.start();
    await first.is('listening');
    await first.gives(numbered(120));
    await first.close();
    fill(['missed']);
    await (await listening()).gives(['missed']);
    assert.doesNotMatch(readFileSync(file, 'utf8'), /missed|5550100/);
  });

  it('repeats nothing when it is stopped in the middle of catching up', async () => {
    await (await listening()).close();
    fill(numbered(30));
    const first = watch();
    await until(() => first.texts.length > 3);
    await first.close();
    await (await listening()).gives(numbered(30).slice(first.texts.length));
  });

  it('takes no old message for new when those above it are deleted, or the phone lists nothing for a while', async () => {
    const old = fill(numbered(250, 'old'));
    await (await listening()).close();
    phone.intercept = ({ type }) => (type.endsWith('listing') ? { body: '' } : undefined);
    await (await listening()).close();
    phone.intercept = undefined;
    erase(...old.slice(200));
    const second = await listening();
    await second.gives([]);
    await second.close();
    phone.messages = phone.messages.filter((message) => old.slice(0, 40).includes(message));
    fill(['new']);
    await (await listening()).gives(['new']);
  });

  for (const [part, isShown] of Object.entries({
    nothing: () => false,
    'only its oldest text': ({ text }) => text === 'old 0',
    'only its newest text': ({ text }) => text === 'old 4',
  })) {
    it(`replays nothing when the phone at first lists ${part}, and loses nothing that came since`, async () => {
      const old = fill(numbered(5, 'old'), { quietly: true });
      listOnly(isShown);
      await (await listening()).close();
      fill(['missed']);
      const { gives } = await listening();
      phone.intercept = undefined;
      await phone.announce(eventOf('NewMessage', old[2]));
      await gives(['missed']);
    });
  }

  it("goes by this machine's clock when the first listing has neither messages nor the phone's clock", async () => {
    Object.assign(phone, { clock: Date.now() - HOUR, zone: '+0000' });
    fill(['old']);
    phone.intercept = ({ type }) => (type.endsWith('listing') ? { body: '' } : undefined);
    await (await listening()).close();
    Object.assign(phone, { clock: Date.now() + HOUR, intercept: undefined });
    fill(['missed']);
    await (await listening()).gives(['missed']);
  });

  it("loses nothing when the phone's clock is set back to before the first connection", async () => {
    fill(['old']);
    listOnly(() => false);
    await (await listening()).close();
    Object.assign(phone, { clock: phone.clock - 1000 * HOUR, intercept: undefined });
    fill(['missed']);
    await (await listening()).gives(['missed']);
  });

  it('tells a new message from a deleted one whose handle it got', async () => {
    const { gives, texts } = await listening();
    const first = phone.add('status');
    await until(() => texts.length === 1);
    erase(first);
    assert.equal(phone.add('status').handle, first.handle);
    await gives(['status', 'status']);
  });

  for (const [change, apply] of Object.entries({
    'its handles': (message) => (message.handle = `047${message.handle.slice(3)}`),
    'its time zone': (message) => (message.time = message.time.replace('T08', 'T03')),
  })) {
    it(`replays nothing when the phone changes ${change}`, async () => {
      fill(numbered(5, 'old'));
      await (await listening()).close();
      phone.messages.forEach(apply);
      fill(['new']);
      await (await listening()).gives(['new']);
    });
  }

  for (const [change, steps] of Object.entries({
    'moves west': [['+0100'], ['-0400', 'T03']],
    'moves east and does not tell its clock': [[''], ['', 'T11']],
    'goes on summer time, and then to a zone that has its offset all year': [['+0000'], ['+0100'], ['+0100', 'T09']],
  })) {
    it(`repeats no text that it gave when the phone ${change}`, async () => {
      [[phone.zone]] = steps;
      const first = await listening();
      await first.gives([]);
      await first.close();
      const [given] = phone.messages;
      for (const [zone, hour = 'T08'] of steps.slice(1)) {
        phone.zone = zone;
        phone.clock += 24 * HOUR;
        given.time = given.time.replace('T08', hour);
        const { gives, close } = await listening();
        await gives([]);
        await close();
      }
    });
  }

  it('gives each text of a sender on the hour, though each is erased and its handle reused', async () => {
    const { texts } = await listening();
    const sent = {
      '20300101T080000': 'low',
      '20300101T090000': 'high',
      '20300101T091500': 'high',
      '20300102T091500': 'high',
      '20300104T090000': 'high',
    };
    for (const [index, [time, text]] of Object.entries(sent).entries()) {
      phone.add(text, { time });
      await until(() => texts.length > index, `the text of ${time}`);
      phone.messages.length = 0;
    }
    assert.deepEqual(texts, Object.values(sent));
  });

  it('tells a text from an erased one by its words, where the phone gives no times', async () => {
    const { texts, gives } = await listening();
    phone.add('start', { time: '' });
    await until(() => texts.length === 1);
    phone.messages = [];
    phone.add('stop', { time: '' });
    await gives(['start', 'stop']);
  });

  it('gives the text that gets the handle of one which was announced and erased at once', async () => {
    const { gives, errors } = await listening({ intervalMs: 10 });
    const erased = phone.add('spam', { quietly: true });
    phone.messages.length = 0;
    await phone.announce(eventOf('NewMessage', erased));
    await until(() => errors.length > 0, 'the erased text to be passed over');
    assert.equal(phone.add('real').handle, erased.handle);
    await gives(['real']);
  });

  it('fetches an announced message that is not listed, and does not repeat it once it is', async () => {
    const { gives, texts } = await listening();
    phone.intercept = ({ type }) => (type.endsWith('listing') ? { body: '' } : undefined);
    phone.add('unlisted');
    await until(() => texts.length === 1);
    phone.intercept = undefined;
    await gives(['unlisted']);
  });

  for (const [first, second] of [
    ['unlisted', 'listed'],
    ['unlisted', 'unlisted'],
    ['listed', 'unlisted'],
  ]) {
    for (const [words, next] of [
      ['other words', 'stop'],
      ['the same words', 'start'],
    ]) {
      it(`gives a text, ${second}, with ${words} and the handle of an erased one that was ${first}`, async () => {
        const { gives, texts, errors } = await listening();
        const arrive = async (text, how) => {
          const count = texts.length;
          phone.messages = [];
          listOnly(() => how === 'listed');
          const message = phone.add(text, { quietly: true });
          // Only its time tells a text from one with the same words, and an announcement may come twice.
          const event = eventOf('NewMessage', message, next === 'start' ? { datetime: message.time } : {});
          await phone.announce(event);
          await until(() => texts.length > count, `the ${how} text`);
          await phone.announce(event);
          const marker = phone.add(`marker ${count}`);
          await until(() => texts.at(-1) === marker.text, 'the marker');
          erase(marker);
          return message.handle;
        };
        assert.equal(await arrive('start', first), await arrive(next, second));
        phone.intercept = undefined;
        await gives(['start', 'marker 0', next, 'marker 2']);
        assert.deepEqual(errors, []);
      });
    }
  }

  it('waits for a message that the phone has only in part', async () => {
    const { gives } = await listening();
    const message = phone.add('half', { reception: 'fractioned' });
    await gives([]);
    Object.assign(message, { text: 'half and half', reception: 'complete' });
    await gives(['half and half']);
  });

  it('tells once of a message that cannot be read, and goes on', async () => {
    const { gives, errors } = await listening({ intervalMs: 10 });
    phone.intercept = ({ name }) => (name === broken.handle ? { body: 'BEGIN:BMSG\r\n' } : undefined);
    const broken = phone.add('broken');
    await gives([]);
    await until(() => errors.length > 0);
    await gives([]);
    assert.deepEqual(
      errors.map(({ message }) => /from "\+15550100" is passed over/.test(message)),
      [true],
    );
  });

  for (const [fault, answer] of Object.entries({
    hangs: ({ connection }) => once(connection.signal, 'abort').then(() => undefined),
    'drops the link': () => void phone.hangUp(),
    'is always put off': () => ({ code: 0xd3 }),
  })) {
    it(`names a message whose fetch ${fault} after three tries, and gives those behind it`, async () => {
      await (await listening()).close();
      const [stuck] = fill(['stuck', 'behind']);
      let tries = 0;
      phone.intercept = (request) => {
        if (request.name !== stuck.handle) return undefined;
        // The count must not depend on a handle that outlasts its connection.
        if (++tries === 1) stuck.handle = `047${stuck.handle.slice(3)}`;
        return answer(request);
      };
      const { gives, errors } = watch({ timeoutMs: 1000, patienceMs: 0 });
      await until(() => errors.length > 0, 'the error');
      await gives(['behind']);
      assert.deepEqual([tries, errors.length], [3, 1]);
      assert.match(errors[0].message, new RegExp(`${stuck.handle} of 2026-01-31T08:00:07.* from "\\+15550100"`));
    });
  }

  it('loses no message to a phone that is busy for some seconds', async () => {
    await (await listening()).close();
    const [first] = fill(['first', 'second']);
    let refusals = 3;
    phone.intercept = ({ name }) => (name === first.handle && refusals-- > 0 ? { code: 0xd3 } : undefined);
    const { gives, texts, errors } = watch();
    await until(() => texts.length > 0, 'a text', 20_000);
    await gives(['first', 'second']);
    assert.deepEqual(errors, []);
  });

  it('asks again for a message that the phone would not give, though a later one has passed it', async () => {
    fill(numbered(120, 'old'));
    await (await listening()).close();
    phone.messages = [];
    const [slow] = fill(['slow', 'quick']);
    let refusals = 1;
    phone.intercept = ({ name }) => (name === slow.handle && refusals-- > 0 ? { code: 0xd0 } : undefined);
    const { gives, texts } = await listening({ intervalMs: 10 });
    await until(() => texts.length === 2);
    await gives(['quick', 'slow']);
  });

  it('names a phone that denies access or is locked, and loses nothing meanwhile', async () => {
    await (await listening()).close();
    fill(['waiting']);
    Object.assign(phone, { denies: 0xd3, locked: true });
    const { is, gives } = watch();
    assert.match((await is('away')).error.message, /Allow access to messages/);
    phone.denies = undefined;
    await until(async () => /Unlock the phone/.test((await is('away')).error.message));
    phone.locked = false;
    await is('listening');
    await gives(['waiting']);
  });

  it('registers again after a refusal, and unregisters when it ends', async () => {
    phone.stillSearching = 1;
    await (await listening()).close();
    const registrations = phone.requests.filter(({ type }) => type.endsWith('Registration'));
    assert.deepEqual(
      registrations.map(({ appParams }) => appParams.toString('hex')),
      ['0e0101', '0e0101', '0e0100'],
    );
  });

  it('says why the phone cannot announce, and looks by the clock instead', async () => {
    const { is, gives, errors } = watch({ announceAt: { port: phone.port }, intervalMs: 10 });
    await is('checking');
    await gives([]);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['OBEX_IN_USE'],
    );
  });

  it('shares one server, which tells each phone from the other and stays for the last', async function () {
    // Only Linux has more than one loopback address without being set up for it.
    if (process.platform !== 'linux') this.skip();
    const host = '127.0.0.2';
    const other = await new TestPhone({ host, port: 0 }, async () => {
      const stream = net.connect({ ...announceAt, host: '127.0.0.1', localAddress: host });
      const client = new ObexClient({
        stream,
        peer: { transport: 'tcp', address: '' },
        close: async () => void stream.destroy(),
      });
      await client.connect({ target: SERVICE_TARGETS['message-events'] });
      return client;
    }).start();
    cleanups.push(() => other.stop());
    const first = await listening();
    const second = await listening({ of: other, host, file: `${file}2` });
    await Promise.all([first.gives([]), second.gives([])]);
    await other.announce(eventOf('SendingFailure', other.messages[0]));
    assert.deepEqual([first.errors.length, second.errors.length], [0, 1]);
    await first.close();
    await second.gives([]);
  });

  it("takes no handle from one of a phone's message services for a message of another", async () => {
    const mail = await new TestPhone({ port: 0 }, announceAt).start();
    cleanups.push(() => mail.stop());
    fill(numbered(120, 'old'));
    const ofTexts = await listening();
    const ofMail = await listening({ of: mail, file: `${file}2` });
    await until(() => mail.notifier, 'the second service to announce');
    for (const watching of [ofMail, ofTexts, ofTexts, ofMail]) await watching.gives([]);
    assert.deepEqual([ofTexts.errors, ofMail.errors], [[], []]);
    await ofMail.close();
    assert.equal(mail.requests.at(-1).appParams.toString('hex'), '0e0100');
  });

  it('lets nobody announce whom it has not registered with', async () => {
    phone.denies = 0xc3;
    const { is, errors } = watch();
    await is('away');
    await assert.rejects(connect(announceAt, { service: 'message-events' }));
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['OBEX_NOT_ALLOWED'],
    );
  });

  it('takes announcements of unknown kinds, and refuses what is none', async () => {
    const { gives } = await listening();
    assert.equal(await phone.announce('<MAP-event-report><event type="Novel"/></MAP-event-report>'), 0xa0);
    assert.equal(await phone.announce('hello'), 0xc0);
    await gives([]);
  });

  it('tells of a text that the phone took and could not send', async () => {
    const { errors } = await listening();
    await phone.announce(eventOf('SendingFailure', phone.add('alarm', { box: 'outbox', quietly: true })));
    assert.match(errors[0].message, /could not send it/);
  });

  it('starts afresh, and says so, when its file is damaged or of a later version', async () => {
    fill(['old']);
    mkdirSync(path.dirname(file));
    for (const content of ['{"version":1,', '{"version":2,"marks":[]}']) {
      writeFileSync(file, content);
      const { gives, errors, close } = await listening();
      await gives([]);
      assert.deepEqual(
        errors.map(({ code }) => code),
        ['OBEX_STORAGE'],
      );
      await close();
    }
  });

  it('still gives each message once when its file cannot be written', async () => {
    writeFileSync(path.dirname(file), 'a file where the folder should be');
    const { gives, errors } = await listening();
    await gives([]);
    await gives([]);
    assert.match(errors[0].message, /After a restart, some may come again/);
  });
});
