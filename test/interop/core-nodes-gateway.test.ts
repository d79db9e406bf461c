// As core-nodes.test.ts, for the nodes of a gateway, of a phone's messages, and of finding and pairing devices.
import assert from 'node:assert/strict';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { examplePeers } from '../support/example-peers';
import { scratchFolder, seededBytes } from '../support/files';
import { TestPhone } from '../support/phone';
import { ptyPair } from '../support/pty';
import { startTapped } from '../support/tapped';
import { treeDevice } from '../support/tree-device';
import { until } from '../support/wait';
import { closeAll } from '../support/wire';
import { core, newNode, row, rowsOf } from '../support/wiring';

const CSV = 'pump,bar\nä,2\n';
const PHOTO = seededBytes(70_000);
const ANN = '+447700900123';
const BOOK = 'BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Ann Lee\r\nEMAIL:ann@example.com\r\nTEL:07700 900123\r\nEND:VCARD\r\n';

for (const isNew of [false, true]) {
  describe(`core nodes, wired to ${isNew ? 'new gateway nodes' : 'saved gateway nodes with no properties'}`, function () {
    this.timeout(180_000);
    const peers = examplePeers();
    const [local, watched] = [scratchFolder(), scratchFolder()];
    const at = (name) => path.join(local, name);
    let red, collector, phone, ringing, cable;

    const ours = (type, own = {}) => ({ ...(isNew ? newNode(type) : { type }), ...own });
    const device = (id, port, service?) => ours('obex-device', { id, port, ...(service && { service }) });
    const second = (id) => ({ wires: [[], [id]] });
    const outbox = (own?) => ours('obex-outbox', { device: 'collector', ...own });
    const messages = (own?) => ours('obex-messages', { device: 'phone', ...own });
    const lookup = (own?) => ours('contact-lookup', { file: at('book.vcf'), ...own });

    const rows = () => [
      row(
        'mirror',
        core.inject(),
        ours('obex-mirror', { device: 'logger', ...second('counts') }),
        core.read(),
        core.csv(),
      ),
      row('counts', core.json()),
      row('forward', core.inject(), ours('obex-mirror', { device: 'logger', folder: at('copies') }), outbox()),
      row('watch', core.watch(watched), outbox(), core.template('{{obex.name}}')),
      row('read', core.inject(), core.read(), outbox()),
      row('csv', core.inject(), core.csv(), outbox({ remoteName: 'out.csv' })),
      row('post', core.httpIn('/post', 'post'), outbox({ remoteName: 'posted.jpg' })),
      row('posted', { type: 'complete', scope: ['post-1'] }, core.httpResponse()),
      row('senders', core.inject(), core.split(), lookup(second('strangers')), core.template('{{contact.name}}')),
      row('strangers', core.template('{{payload}}')),
      row(
        'sheet',
        core.inject(),
        core.csv(),
        core.split(),
        lookup({ property: 'payload.tel' }),
        core.template('{{contact.name}}'),
        core.join(),
      ),
      row(
        'texts',
        core.inject(),
        messages(),
        core.split(),
        messages({ action: 'get' }),
        core.template('{{{payload.text}}}'),
        core.join(),
      ),
      row('texts-json', core.inject(), messages(), core.json()),
      row('alert', core.inject(), core.template('bar: {{payload}}'), messages({ action: 'send', to: ANN })),
      row(
        'reply',
        ours('obex-message-in', { device: 'ringing', interval: '0.05' }),
        lookup(),
        core.template('Hello {{contact.name}}: {{payload.text}}'),
        messages({ device: 'ringing', action: 'send' }),
      ),
      row(
        'find',
        core.inject(),
        ours('obex-discover', { transport: 'irda', path: cable.a }),
        core.split(),
        core.template('{{payload.name}}'),
      ),
      row('no-radio', core.inject(), ours('obex-discover')),
      row('status', core.inject(), ours('obex-bluetooth'), core.json()),
      row('presence', ours('obex-presence')),
      row('radio-errors', { type: 'catch', scope: ['no-radio-1', 'presence'] }),
      row('errors', { type: 'catch', scope: null, uncaught: true }),
    ];

    before(async () => {
      writeFileSync(at('book.vcf'), BOOK);
      writeFileSync(at('a.csv'), CSV);
      const logger = await treeDevice({ 'logs/a.csv': CSV });
      collector = await peers.server({ port: 0 });
      [phone, ringing] = await Promise.all([new TestPhone().start(), new TestPhone().start()]);
      for (const each of [phone, ringing]) peers.keep({ close: () => each.stop() });
      for (const text of ['Door open', 'Door\nshut']) phone.add(text, { from: ANN });
      cable = peers.keep(await ptyPair());
      await peers.server({ transport: 'irda', path: cable.b, deviceName: 'Meter' });
      const nodes = [
        { id: 'tab', type: 'tab' },
        device('logger', logger.port, 'file-transfer'),
        device('collector', collector.port),
        device('phone', phone.port, 'messages'),
        device('ringing', ringing.port, 'messages'),
        ...rows().flat(),
      ];
      // A bus that is not there, so that no adapter of this machine takes part.
      red = await startTapped(nodes, { env: { DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${at('bus')}` } });
    });
    const { result, run, errors } = rowsOf(() => red);
    afterEach(() => assert.deepEqual(errors(), []));
    after(async () => {
      await red?.stop();
      await peers.closeAll();
      await closeAll();
    });

    const lastSent = () => Object.values(collector.received.at(-1));
    const sent = async (id, fields?) => (await run(id, fields), lastSent());

    it('inject → mirror → read file → csv, and its counts → json', async () => {
      assert.deepEqual(await run('mirror'), [{ pump: 'ä', bar: 2 }]);
      assert.equal(readFileSync(path.join(red.userDir, 'obex-mirror/logs/a.csv'), 'utf8'), CSV);
      assert.equal(await result('counts'), '{"copied":1,"skipped":0,"failed":0}');
      await red.press('mirror');
      assert.equal(await result('counts'), '{"copied":0,"skipped":1,"failed":0}');
    });

    it('inject → mirror → outbox', async () =>
      assert.deepEqual(await sent('forward'), ['a.csv', 'text/csv', Buffer.from(CSV)]));

    it('watch → outbox → template', async () => {
      writeFileSync(at('dropped'), PHOTO);
      renameSync(at('dropped'), path.join(watched, 'a.jpg'));
      assert.equal(await result('watch'), 'a.jpg');
      assert.deepEqual(lastSent(), ['a.jpg', 'image/jpeg', PHOTO]);
    });

    it('read file and csv → outbox', async () => {
      assert.deepEqual(await sent('read', { filename: at('a.csv') }), ['a.csv', 'text/csv', Buffer.from(CSV)]);
      assert.deepEqual(await sent('csv', { payload: [{ a: 1 }] }), ['out.csv', 'text/csv', Buffer.from('a\r\n1\r\n')]);
    });

    it('http in → outbox, and complete → http response', async () => {
      const headers = { 'content-type': 'image/jpeg' };
      assert.equal((await fetch(`${red.url}/post`, { method: 'POST', headers, body: PHOTO })).status, 200);
      await result('post');
      assert.deepEqual(lastSent(), ['posted.jpg', 'image/jpeg', PHOTO]);
    });

    it('split and csv → contact lookup → template and join', async () => {
      assert.equal(await run('senders', { payload: 'bo@example.org\nAnn <ANN@example.com>' }), 'Ann Lee');
      assert.equal(await result('strangers'), 'bo@example.org');
      // The csv node makes a number of the second, which loses its plus sign.
      assert.deepEqual(await run('sheet', { payload: `tel\n07700 900123\n${ANN}\n` }), ['Ann Lee', 'Ann Lee']);
    });

    it('inject → messages → split → messages → template → join, and → json', async () => {
      assert.deepEqual(await run('texts'), ['Door\nshut', 'Door open']);
      const senders = JSON.parse(await run('texts-json')).map(({ from }) => from.phone);
      assert.deepEqual(senders, [ANN, ANN]);
    });

    it('template → messages', async () => {
      await run('alert', { payload: 2 });
      assert.deepEqual(phone.sent, [{ to: [ANN], text: 'bar: 2' }]);
    });

    it('message in → contact lookup → template → messages', async () => {
      // What it finds at its first look is old.
      const looks = () => ringing.requests.filter(({ type }) => type === 'x-bt/MAP-msg-listing').length;
      await until(() => looks() > 3, 'the first looks at the inbox');
      ringing.add('status', { from: ANN });
      await result('reply');
      assert.deepEqual(ringing.sent, [{ to: [ANN], text: 'Hello Ann Lee: status' }]);
    });

    it('inject → discover → split → template', async () => assert.equal(await run('find'), 'Meter'));

    it('with no Bluetooth, inject → bluetooth → json names the problem', async () => {
      const { powered, problems } = JSON.parse(await run('status'));
      assert.equal(powered, false);
      assert.match(problems.at(-1).message, /system D-Bus/);
    });

    it('with no Bluetooth, presence and discover tell catch, and emit nothing', async () => {
      const caught = async () => {
        const { error } = await red.next('radio-errors-out');
        return [error.source.type, error.code];
      };
      assert.deepEqual(await caught(), ['obex-presence', 'OBEX_BLUETOOTH_UNAVAILABLE']);
      await red.press('no-radio');
      assert.deepEqual(await caught(), ['obex-discover', 'OBEX_BLUETOOTH_UNAVAILABLE']);
      assert.deepEqual([red.all('presence-out'), red.all('no-radio-out')], [[], []]);
    });
  });
}
