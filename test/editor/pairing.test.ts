// Chromium on the host drives a real Node-RED in the lab's guest, and through it the real BlueZ.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { freePort } from '../support/ports';
import { ROOT } from '../support/runtimes';
import { until } from '../support/wait';
import { openEditor } from './support/editor';

const [US, PHONE, STRANGER] = ['00:AA:01:00:00:00', '00:AA:01:01:00:01', '00:AA:01:02:00:02'];
const MARKUP = '<img src=x onerror=boom()>';
const PATIENCE = 180_000;

const adapterCall = (adapter, method, args) =>
  `dbus-send --system --print-reply --dest=org.bluez /org/bluez/${adapter} org.freedesktop.DBus.Properties.${method} string:org.bluez.Adapter1 ${args}`;

/** All that the test can have the guest do. */
const STEPS = {
  reset: `lab-bluetooth reset && ${adapterCall('hci2', 'Set', `string:Alias 'variant:string:${MARKUP}'`)}`,
  off: adapterCall('hci0', 'Set', 'string:Powered variant:boolean:false'),
  pairable: adapterCall('hci0', 'Get', 'string:Pairable'),
  services: adapterCall('hci0', 'Get', 'string:UUIDs'),
  pair: `phone-pair hci2 ${US}`,
  leave: 'kill $(cat /tmp/phone.pid)',
  wait: `phone-pair hci2 ${US} waits >/tmp/phone 2>&1 & echo $! >/tmp/phone.pid; until grep -qs ready /tmp/phone; do sleep 0.2; done`,
  send: `echo a photo >/tmp/photo.txt; obexftp -b ${US} -d hci2 -B 9 -U none -H -S -p /tmp/photo.txt; cat /tmp/inbox/photo.txt`,
};

const stepNodes = Object.entries(STEPS).flatMap(([name, command]) => [
  { id: `in-${name}`, type: 'http in', url: `/step/${name}`, method: 'post', wires: [[name]] },
  { id: name, type: 'exec', command: `(${command}) 2>&1`, addpay: '', useSpawn: 'false', wires: [['answer']] },
]);

async function startGuest() {
  const port = await freePort();
  mkdirSync(path.join(ROOT, '.cache'), { recursive: true });
  const userDir = mkdtempSync(path.join(ROOT, '.cache', 'editor-'));
  const steps = [...stepNodes, { id: 'answer', type: 'http response' }].map((node) => ({
    z: 'steps',
    x: 0,
    y: 0,
    ...node,
  }));
  const flows = [{ id: 'tab', type: 'tab', label: 'Flow' }, { id: 'steps', type: 'tab', label: 'Steps' }, ...steps];
  const settings = {
    ...{ uiPort: port, flowFile: 'flows.json', credentialSecret: false, telemetry: { enabled: false } },
    editorTheme: { tours: false, palette: { catalogues: [] } },
  };
  writeFileSync(path.join(userDir, 'flows.json'), JSON.stringify(flows));
  writeFileSync(path.join(userDir, 'settings.js'), `module.exports = ${JSON.stringify(settings)};`);
  mkdirSync(path.join(userDir, 'node_modules'));
  symlinkSync(ROOT, path.join(userDir, 'node_modules', 'node-red-contrib-obex'));

  const command = ['node', 'node_modules/node-red/red.js', '--userDir', userDir];
  const env = { ...process.env, LAB_FORWARD: String(port) };
  const guest = spawn('test/lab/lab', command, { cwd: ROOT, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(guest, 'exit');
  let log = '';
  for (const output of [guest.stdout, guest.stderr]) output.on('data', (text) => (log += text));
  const url = `http://127.0.0.1:${port}`;
  return {
    url,
    async ready() {
      await until(() => log.includes('Started flows') || guest.exitCode !== null, 'Node-RED in the lab', 3 * PATIENCE);
      assert.match(log, /Started flows/);
    },
    step: async (name) => (await fetch(`${url}/step/${name}`, { method: 'POST' })).text(),
    async stop() {
      if (guest.exitCode === null) process.kill(-guest.pid);
      await exited;
      rmSync(userDir, { recursive: true, force: true });
    },
  };
}

describe('pairing in the editor, against BlueZ in the lab', function () {
  this.timeout(4 * PATIENCE);
  let guest, editor;
  const pairableIs = (value) =>
    until(async () => (await guest.step('pairable')).includes(`boolean ${value}`), `pairable to be ${value}`, PATIENCE);
  const sees = (form, text) => form.root.getByText(text).waitFor();

  before(async () => {
    guest = await startGuest();
    await guest.ready();
    editor = await openEditor(guest.url);
    editor.page.setDefaultTimeout(PATIENCE);
    await editor.load();
  });
  beforeEach(() => guest.step('reset'));
  afterEach(async function () {
    if (this.currentTest.isFailed()) await editor.load();
    assert.deepEqual(editor.faults.splice(0), []);
  });
  after(async () => {
    await editor?.close();
    await guest?.stop();
  });

  it('leads from an adapter that is off to a file in the flow', async () => {
    await guest.step('off');
    const server = { transport: 'bluetooth', allow: 'list', store: 'folder', folder: '/tmp/inbox' };
    await editor.add([{ id: 'inbox', type: 'obex-server-in', ...server, wires: [[]] }]);
    const form = await editor.edit('inbox');
    await form.press('Check set-up');
    assert.match(await form.panel('1 to put right'), /The adapter is off/);
    await form.press('Switch on');
    assert.match(await form.panel('All is ready'), /bluetoothd.*hci0.*rfkill.*obexd.*class 0x/s);

    await form.press('Pair now');
    await sees(form, /Pairing is open for \d:\d\d/);
    assert.match(await guest.step('services'), /00001105-/);
    const phone = guest.step('pair');
    const code = await form.root.locator('.obex-code').innerText();
    await form.press('Accept');
    assert.equal(await phone, `code ${code}\n`);
    assert.ok((await form.panel(/^Paired$/)).includes(`${MARKUP} ${STRANGER}`));
    assert.equal(await form.input('allowedAddresses').inputValue(), STRANGER);
    await form.done();
    await editor.page.evaluate('RED.actions.invoke("core:deploy-flows", true)');
    await editor.page.getByText('listening on hci0').waitFor();
    assert.match(await guest.step('send'), /a photo\n$/);
  });

  it('pairs outward with a device from the search, renames the adapter, and removes a device', async () => {
    await editor.add([{ id: 'phone', type: 'obex-device', transport: 'bluetooth' }]);
    const form = await editor.edit('phone');
    await form.press('Pair now');
    await form.press('Search from here');
    await form.panel('Choose the device');
    await pairableIs(false);
    await guest.step('wait');
    await form.press(MARKUP);
    await form.press('Accept');
    await form.panel(/^Paired$/);
    assert.equal(await form.input('address').inputValue(), STRANGER);

    await form.press('Paired devices');
    await form.root.getByLabel('Phones see').fill('Gateway');
    await form.press('Rename');
    await form.panel('2 paired');
    assert.equal(await form.root.getByLabel('Phones see').inputValue(), 'Gateway');
    await form.press(`Remove ${MARKUP}`);
    assert.ok((await form.panel('1 paired')).includes(PHONE));
    await form.cancel();
    await guest.step('leave');
  });

  it('rejects a code, and ends the window when the form or the page goes', async () => {
    await editor.add([{ id: 'control', type: 'obex-bluetooth' }]);
    const form = await editor.edit('control');
    await form.press('Pair now');
    await sees(form, 'Pairing is open');
    const phone = guest.step('pair');
    await form.press('Reject');
    assert.match(await phone, /Authentication/);
    await sees(form, 'Rejected');
    await form.cancel();
    await pairableIs(false);

    await (await editor.edit('control')).press('Pair now');
    await pairableIs(true);
    const left = performance.now();
    await editor.page.close();
    await pairableIs(false);
    assert.ok(performance.now() - left < 100_000, 'It was only the end of its two minutes that closed it.');
  });
});
