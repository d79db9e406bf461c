import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/files';
import { freePort } from '../support/ports';
import { ptyPair } from '../support/pty';
import { until } from '../support/wait';
import { inEachEditor } from './support/session';

/** As HTML, this would throw in the page, which fails the test. */
const MARKUP = '<img src=x onerror=boom()>';
const SECRET = 'correct-horse-battery';
let port, cable, beam;

async function prepare() {
  const folder = scratchFolder();
  mkdirSync(path.join(folder, MARKUP));
  for (const name of ['${HOME}', 'notes.txt']) writeFileSync(path.join(folder, MARKUP, name), 'x'.repeat(1500));
  [port, cable, beam] = await Promise.all([freePort(), ptyPair(), ptyPair()]);
  const share = { type: 'obex-server-in', service: 'file-transfer', store: 'folder', folder };
  const device = { type: 'obex-device', service: 'file-transfer' };
  const nodes = [
    { id: 'server', ...share, port },
    { id: 'on-cable', ...share, transport: 'serial', path: cable.a },
    { id: 'on-beam', type: 'obex-server-in', transport: 'irda', path: beam.a, deviceName: 'Meter <b>7</b>' },
    { id: 'start', type: 'inject', wires: [['hold']] },
    { id: 'hold', type: 'obex-connect', device: 'cabled' },
    { id: 'get', type: 'obex-get', device: 'locked' },
  ];
  const flows = [
    { id: 'locked', ...device, port },
    { id: 'cabled', ...device, transport: 'serial', path: cable.b, idleTimeout: 0 },
    ...nodes.map((node, index) => ({ z: 'tab', x: 200, y: 50 + 60 * index, ...node })),
  ];
  return { flows, credentials: { server: { password: SECRET }, locked: { password: SECRET } } };
}

function tools(editor) {
  after(() => Promise.all([cable?.close(), beam?.close()]));

  /** Stands in for hardware that the machine does not have. Gives the settings of each search. */
  async function answerSearches(devices) {
    const searches = [];
    await editor.page.route('**/obex/search', (route) => {
      const { settings } = route.request().postDataJSON();
      searches.push(settings);
      return route.fulfill({ json: { devices: devices[settings.transport] } });
    });
    return searches;
  }
  afterEach(() => editor.page.unrouteAll());

  it('fills in the Bluetooth device, USB device or serial port that is picked', async () => {
    const address = '00:1A:7D:DA:71:13';
    const searches = await answerSearches({
      bluetooth: [{ address, name: MARKUP, paired: true, services: ['push'], link: { address } }],
      usb: [{ address: '0421:0445', name: 'Phone', services: [], link: { usbId: '0421:0445', usbInterface: 0 } }],
      serial: [{ address: '/dev/ttyUSB0', services: [], link: { path: '/dev/serial/by-id/cable' } }],
    });
    await editor.add([{ id: 'found', type: 'obex-device', transport: 'bluetooth', adapter: 'hci1' }]);
    const form = await editor.edit('found');
    const values = (...names) => Promise.all(names.map((name) => form.input(name).inputValue()));
    await form.press('Search for Bluetooth');
    assert.match(
      await form.panel('Found 1'),
      /<img src=x onerror=boom\(\)>\s+00:1A:7D:DA:71:13 · paired · Object Push/,
    );
    await form.press(MARKUP);
    assert.deepEqual(await values('address'), [address]);
    assert.deepEqual(
      searches.map(({ adapter, scanTime }) => [adapter, scanTime]),
      [
        ['hci1', 0],
        ['hci1', undefined],
      ],
    );

    await form.set({ transport: 'usb', serialNumber: 'of another' });
    await form.press('Search for USB');
    await form.press('Phone');
    assert.deepEqual(await values('usbId', 'serialNumber', 'usbInterface'), ['0421:0445', '', '0']);

    await form.set({ transport: 'serial' });
    await form.press('Search for serial');
    await form.press('/dev/ttyUSB0');
    await form.done();
    assert.equal((await editor.saved('found')).path, '/dev/serial/by-id/cable');

    await editor.add([
      { id: 'gate', type: 'obex-server-in', transport: 'bluetooth', allow: 'list', allowedAddresses: ['A0A1A2A3A4A5'] },
    ]);
    const gate = await editor.edit('gate');
    await gate.press('Search for Bluetooth');
    await gate.panel('Found 1');
    await gate.press(MARKUP);
    await gate.done();
    assert.equal((await editor.saved('gate')).allowedAddresses, `A0A1A2A3A4A5\n${address}`);
  });

  it('fills in the USB infrared adapter that is picked, and names one that has no driver', async () => {
    await editor.add([{ id: 'adapted', type: 'obex-server-in', transport: 'irda', path: 'COM3', usbId: '0421:0445' }]);
    const form = await editor.edit('adapted');
    assert.match(await form.row('usbId').innerText(), /not used while Port is filled in/);
    await form.press('Search for USB infrared');
    await form.root.getByText('No USB infrared adapter is plugged').waitFor();

    const entry = (name, usbId) => ({ name, address: usbId, services: [], link: { transport: 'irda', usbId } });
    const problem = 'There is no driver for the KingSun DS-620.';
    await answerSearches({
      irda: [entry('MosChip MCS7780', '9710:7780'), { ...entry('KingSun DS-620', '07c0:4200'), problem }],
    });
    await form.press('Search for USB infrared');
    assert.ok((await form.panel('Found 2')).includes(problem));
    assert.ok(await form.root.getByRole('button', { name: 'DS-620' }).isDisabled());
    await form.press('MosChip');
    assert.ok(!(await form.shown()).includes('dongle'));
    await form.done();
    const { usbId, path, computerHint } = await editor.saved('adapted');
    assert.deepEqual([usbId, path, computerHint], ['9710:7780', '', undefined]);
    assert.equal((await editor.state('adapted')).valid, true);
  });

  it('finds an infrared device through a port that is not saved yet', async () => {
    await editor.add([{ id: 'beamed', type: 'obex-device', transport: 'irda' }]);
    const form = await editor.edit('beamed');
    await form.set({ path: beam.b });
    await form.press('Search for infrared');
    await form.press('Meter <b>7</b>');
    assert.equal(await form.input('peerName').inputValue(), 'Meter <b>7</b>');
    await form.cancel();
  });

  it('tests and browses a device that has just been added, and exports no password', async () => {
    await editor.add([{ id: 'go', type: 'obex-setpath' }]);
    const setpath = await editor.edit('go');
    await setpath.press('Browse');
    assert.match(await setpath.panel('Failed'), /Choose a device first/);
    await editor.page.locator('#node-input-btn-device-add').click();
    const form = await editor.opened('obex-device');
    await form.set({ port: String(port), service: 'file-transfer' });
    await form.press('Test connection');
    await form.panel('OBEX_AUTH');
    await form.unfold();
    await form.set({ password: SECRET });
    await form.press('Test connection');
    assert.match(
      await form.panel('The device answered'),
      /OBEX version\s+1\.0\s+Largest packet\s+65535 bytes\s+Who\s+f9ec7bc4-/,
    );
    await form.done();

    await setpath.press('Browse');
    await setpath.press(MARKUP);
    await setpath.panel(MARKUP);
    await setpath.press('Use this folder');
    await setpath.done();
    const { device, path: chosen } = await editor.saved('go');
    assert.equal(chosen, `/${MARKUP}`);
    assert.deepEqual(
      Object.entries(await editor.saved(device)).filter(
        ([name, value]) => name === 'credentials' || name === 'password' || value === SECRET,
      ),
      [],
    );
    const deployed = await editor.page.evaluate(() => RED.nodes.createCompleteNodeSet());
    assert.equal(deployed.find(({ id }) => id === device).credentials.password, SECRET);
  });

  it('uses the stored password for the deployed peer only, and keeps it through Update', async () => {
    const form = await editor.edit('locked');
    await form.press('Test connection');
    await form.panel('The device answered');
    await form.set({ host: '127.1' });
    assert.equal(await form.root.locator('.obex-panel:visible').count(), 0);
    await form.press('Test connection');
    assert.match(await form.panel('OBEX_AUTH'), /The stored password was not used/);
    await form.set({ host: '' });
    await form.done();
    const deployed = await editor.page.evaluate(() => JSON.stringify(RED.nodes.createCompleteNodeSet()));
    assert.equal(JSON.parse(deployed).find(({ id }) => id === 'locked').credentials?.password, undefined);
  });

  it('picks a file, whose name stays a name', async () => {
    const form = await editor.edit('get');
    await form.set({ remoteFolder: '/gone' });
    await form.press('Browse');
    await form.panel('OBEX_NOT_FOUND');
    await form.press('Start at the root');
    await form.press(MARKUP);
    assert.match(await form.panel(MARKUP), /notes\.txt\s+1\.5 kB/);
    await form.press('${HOME}');
    await form.done();
    const { remoteFolder, remoteName, remoteNameType } = await editor.saved('get');
    assert.deepEqual([remoteFolder, remoteName, remoteNameType], [`/${MARKUP}`, '"${HOME}"', 'jsonata']);
  });

  it('tests a deployed device that holds its serial port, with a change that is not deployed', async () => {
    const status = () => editor.page.evaluate(() => RED.nodes.node('hold').status?.text);
    const connect = async () => {
      await editor.page.evaluate(() => $.post('inject/start').then(() => undefined));
      await until(async () => (await status()) === 'connected', 'the flow to hold the port');
    };
    await connect();
    const form = await editor.edit('cabled');
    await form.set({ baud: '9600' });
    await form.press('Test connection');
    await form.panel('The device answered');
    await until(async () => (await status()) === 'disconnected', 'the flow to have made way');
    await connect();
    await form.cancel();
  });

  it('gives up a search when the form closes', async () => {
    await editor.page.route('**/obex/search', () => undefined);
    await editor.add([{ id: 'slow', type: 'obex-device', transport: 'usb' }]);
    const form = await editor.edit('slow');
    await Promise.all([editor.page.waitForRequest('**/obex/search'), form.press('Search for USB')]);
    const [request] = await Promise.all([editor.page.waitForEvent('requestfailed'), form.cancel()]);
    assert.match(request.url(), /obex\/search$/);
  });

  it('previews addresses as the user types, and as the settings change', async () => {
    await editor.add([{ id: 'parser', type: 'address-parser', output: 'list', unique: '${UNIQUE}' }]);
    const form = await editor.edit('parser');
    const shows = (pattern) => form.root.locator('.obex-preview', { hasText: pattern }).waitFor();
    await form.root.getByLabel('Try it').fill(`"${MARKUP}" <ada@example.org>; bob@`);
    await shows(/ada@example.org.*alias.*<img src=x.*bob@.*There is no domain/);
    await form.set({ rules: 'strict' });
    await form.root.locator('.obex-address').waitFor({ state: 'detached' });
    await form.cancel();
  });
}

inEachEditor("the forms' tools", tools, prepare);
