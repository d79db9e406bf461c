import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { connect } from '../../lib';
import { formatBMessage } from '../../lib/messages/write';
import { deleteMessage, getMessage, sendMessage, setNotifications } from '../../lib/profiles/messages/client';
import { listMessageFolders, listMessages } from '../../lib/profiles/messages/list';
import { scratchFolder } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { TestPhone } from '../support/phone';
import { useUserFolder } from '../support/user-folder';
import { useBluetoothLab } from './support/bluetooth-flows';
import { eventually, fileWith, isPublished, linksGone, PHONE, setAdapter, US } from './support/bluez';
import { PATIENCE, run, start } from './support/programs';

const OBEXD = '/usr/libexec/bluetooth/obexd';
const device = { id: 'device', type: 'obex-device', transport: 'bluetooth', address: PHONE, service: 'messages' };
const node = (id, type, fields = {}) => ({ id, type, device: 'device', ...fields });
const textsOf = ({ payload }) => payload.map(({ text }) => text);

describe('messages, with obexd as the phone', () => {
  useBluetoothLab();
  useUserFolder();
  const SUBJECTS = Array.from({ length: 120 }, (_, n) => `Grüße ${n}`);

  async function startObexd() {
    const root = scratchFolder();
    for (const box of ['inbox', 'sent']) mkdirSync(path.join(root, 'telecom/msg', box), { recursive: true });
    const entry = (subject, n) =>
      `<msg handle="${n + 1}" subject="${subject}" datetime="20260131T081500" sender_addressing="+1555${n}" ` +
      'recipient_addressing="" type="SMS_GSM" reception_status="complete" attachment_size="0"/>\n';
    writeFileSync(path.join(root, 'telecom/msg/inbox/mlisting.xml'), SUBJECTS.map(entry).join(''));
    start(OBEXD, ['-n', '-r', root], { env: { ...process.env, MAP_ROOT: root } });
    await eventually(async () => (await isPublished('1132')) && isPublished('1133'), "obexd's records");
  }

  it('lists folders, and messages whole, in part and filtered, also after a refusal', async () => {
    await startObexd();
    const client = await connect(device, { service: 'messages' });
    assert.deepEqual((await listMessageFolders(client)).sort(), ['inbox', 'sent']);
    await client.disconnect();

    const flow = await startFlow([device, node('list', 'obex-messages')]);
    const list = (obex = {}) => flow.run('list', { obex }, PATIENCE);
    const all = await list();
    assert.deepEqual([textsOf(all), all.obex.total], [SUBJECTS, 120]);
    assert.deepEqual([all.payload[7].from.phone, all.payload[7].time.slice(0, 19)], ['+15557', '2026-01-31T08:15:00']);
    await assert.rejects(list({ box: 'sent' }), /cannot list the box "sent"/);
    await assert.rejects(list({ box: 'spam' }), { code: 'OBEX_NOT_FOUND' });
    assert.deepEqual(textsOf(await list({ offset: 100, limit: 2 })), SUBJECTS.slice(100, 102));
    assert.deepEqual(textsOf(await list({ from: '555119' })), [SUBJECTS[119]]);
    await assert.rejects(list({ action: 'get', handle: '1' }), /does not offer that/);
  });

  it('says that obexd holds the notification service, and checks by the clock', async () => {
    await startObexd();
    const flow = await startFlow([device, node('in', 'obex-message-in')]);
    const { error } = await flow.errors.next(PATIENCE);
    assert.match(error.message, /Message Notification is already offered.*obexd.*systemctl/);
    await flow.status('in', /^checking every 10 s/, PATIENCE);
  });
});

describe('messages, with the test phone', () => {
  useBluetoothLab();
  useUserFolder();
  let phone;
  beforeEach(async () => {
    await linksGone();
    const link = { transport: 'bluetooth', adapter: 'hci1' };
    phone = await new TestPhone(link, { ...link, address: US }).start();
  });
  afterEach(() => phone.stop());

  it("is a phone to obexd's client, which takes its announcement and sends our bMessage", async () => {
    start(OBEXD, ['-n', '-P', 'mas,pbap,irmc']);
    await eventually(() => isPublished('1133'), "obexd's notification server");
    const outgoing = fileWith('out.bmsg', formatBMessage({ to: '+15550101', text: 'Tank 4\r\nlow' }));
    const ran = run('obexd-map', [US, PHONE, outgoing]);
    await Promise.race([ran, eventually(() => phone.notifier, 'the registration')]);
    const message = phone.add('Pump 2 stopped', { name: 'Zoë Lee' });
    const steps = Object.assign({}, ...(await ran).match(/^\{.*/gm).map((line) => JSON.parse(line)));
    assert.equal(steps.announced, message.handle.slice(1));
    assert.deepEqual(steps.folders, ['inbox', 'outbox', 'sent', 'deleted', 'draft']);
    assert.deepEqual(
      steps.inbox.map(({ Subject, Sender }) => [Subject, Sender]),
      [['Pump 2 stopped', 'Zoë Lee']],
    );
    assert.match(steps.bmessage, /BEGIN:MSG\r\nPump 2 stopped\r\nEND:MSG/);
    assert.deepEqual([message.read, message.box, steps.push], [true, 'deleted', 'complete']);
    assert.deepEqual(phone.sent, [{ to: ['+15550101'], text: 'Tank 4\nlow' }]);
  });

  it('answers an arrival, and catches up after the phone was out of range and after a restart', async () => {
    const nodes = [
      device,
      node('in', 'obex-message-in', { interval: 3600, wires: [['reply']] }),
      node('reply', 'obex-messages', { action: 'send', wires: [['mark']] }),
      node('mark', 'obex-messages', { action: 'mark-read', wires: [['done']] }),
    ];
    phone.add('old');
    let flow = await startFlow(nodes);
    const next = async () => (await flow.out('done').next(PATIENCE)).payload.text;
    await flow.status('in', /^listening$/, PATIENCE);
    phone.add('mine', { box: 'outbox' });
    const arrival = phone.add('status 🚨');
    assert.deepEqual([await next(), arrival.read], ['status 🚨', true]);

    await setAdapter('hci1', 'Powered', false);
    await phone.stop();
    await flow.status('in', /waiting for the phone/, PATIENCE);
    for (const text of ['away 1', 'away 2']) phone.add(text);
    await setAdapter('hci1', 'Powered', true);
    await phone.start();
    assert.deepEqual([await next(), await next()], ['away 1', 'away 2']);
    await eventually(() => phone.notifier, 'the new registration');
    phone.add('back');
    assert.equal(await next(), 'back');

    await stopFlow();
    phone.add('stopped');
    flow = await startFlow(nodes);
    assert.equal(await next(), 'stopped');
    const replies = ['status 🚨', 'away 1', 'away 2', 'back', 'stopped'].map((text) => ({ to: ['+15550100'], text }));
    assert.deepEqual(phone.sent, replies);
  });

  it('makes requests that tshark reads as they were meant', async () => {
    const capture = path.join(scratchFolder(), 'air.btsnoop');
    const air = start('stdbuf', ['-oL', 'btmon', '-i', 'hci0', '-w', capture]);
    await eventually(() => air.output.includes('hci0'), 'btmon');
    // tshark learns the channel from the look-up. It does not join the pieces of an L2CAP packet, so RFCOMM is used.
    await (await connect(device, { service: 'messages' })).disconnect();
    const client = await connect({ ...device, channel: 16 }, { service: 'messages' });
    const { handle } = phone.add('status', { name: 'Ann' });
    await listMessages(client, {
      read: false,
      from: 'Ann',
      types: ['SMS_GSM'],
      since: '2026-01-30',
      until: '2026-02-01',
    });
    await getMessage(client, handle);
    await deleteMessage(client, handle);
    await sendMessage(client, { to: '+15550101', text: 'Tank 4 is low' });
    await setNotifications(client, false);
    await client.disconnect();
    await linksGone();
    await air.stop();

    const decoded = await run('tshark', ['-r', capture, '-Y', 'obex || btsdp', '-O', 'obex,btsdp']);
    const expected = [
      'Target: Message Access Profile - Message Access Service',
      'Max List Count: 100',
      'SMS_CDMA: True',
      'SMS_GSM: False',
      'Filter Period Begin: 20260130T000000',
      'Filter Period End: 20260201T000000',
      'Get Unread: True',
      'Filter Originator: *Ann*',
      'Attachment: False',
      'Charset: UTF-8',
      'Status Indicator: Deleted Status',
      'Status Value: True',
      'Name: "outbox"',
      'Notification Status: False',
    ];
    assert.deepEqual(
      expected.filter((words) => !decoded.includes(words)),
      [],
    );
    assert.doesNotMatch(decoded, /Malformed/);
  });

  it('names another device as a reason for a phone that has the service and turns the connection down', async () => {
    // One bluetoothd publishes the record on every adapter, and on hci0 nothing listens behind it.
    await assert.rejects(connect({ ...device, adapter: 'hci1', address: US }, { service: 'messages' }), {
      code: 'OBEX_REFUSED',
      message: /one device at a time/,
    });
  });
});
