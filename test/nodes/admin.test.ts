import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { ADMIN_AUTH, logIn } from '../support/admin-auth';
import { scratchFolder } from '../support/files';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { until } from '../support/wait';

const SECRET = 'correct-horse-battery';
const BLUETOOTH_ROUTES = ['adapter', 'pair', 'watch', 'confirm'].map((name) => `obex/bluetooth/${name}`);
const DEVICE_ROUTES = ['obex/search', 'obex/test', 'obex/list', 'obex/check', ...BLUETOOTH_ROUTES];
const PREVIEW = 'address-parser/preview';

describe('the admin routes', () => {
  const folder = scratchFolder();
  const answers = [];
  let red, tokens, ports;

  async function call(route, body, { user = 'owner', ...options } = {}) {
    const headers = { 'content-type': 'application/json', ...(user && { authorization: `Bearer ${tokens[user]}` }) };
    const request = { method: 'POST', body: JSON.stringify(body), ...options };
    const response = await fetch(`${red.url}/${route}`, { ...request, headers: { ...headers, ...options.headers } });
    const text = await response.text();
    answers.push(text);
    return { status: response.status, ...(text.startsWith('{') && JSON.parse(text)) };
  }
  const test = (id, settings, credentials = {}, z?) => call('obex/test', { id, z, settings, credentials });
  const list = (where) =>
    call('obex/list', { settings: { port: ports.share, service: 'file-transfer' }, folder: where });

  /** Sends a message through the deployed nodes on a device, and waits until it is in the log. */
  async function sendThrough(device) {
    const count = () => red.log().split(`[debug:${device}-debug]`).length;
    const before = count();
    await call(`inject/${device}-inject`, {});
    await until(() => count() > before, 'the message');
  }

  before(async function () {
    this.timeout(150_000);
    ports = {};
    for (const name of ['home', 'other', 'share', 'single', 'nobody']) {
      do ports[name] = await freePort();
      while (new Set(Object.values(ports)).size < Object.keys(ports).length);
    }
    const server = (id, own = {}) => ({ id, type: 'obex-server-in', port: ports[id], ...own });
    const debug = (id) => ({ id, type: 'debug', console: true, complete: 'true', active: true });
    const sender = (device) => [
      { id: `${device}-inject`, type: 'inject', payload: 'x', payloadType: 'str', wires: [[`${device}-put`]] },
      { id: `${device}-put`, type: 'obex-put', device, remoteName: 'a.txt', wires: [[`${device}-debug`]] },
      debug(`${device}-debug`),
    ];
    const nodes = [
      server('home', { wires: [['seen']] }),
      server('other'),
      server('share', { service: 'file-transfer', store: 'folder', folder }),
      server('single', { maxConnections: 1 }),
      { id: 'catch', type: 'catch', wires: [['seen']] },
      debug('seen'),
      ...sender('locked'),
      ...sender('holder'),
    ];
    const flows = [
      { id: 'tab', type: 'tab', env: [{ name: 'HOME_PORT', type: 'num', value: String(ports.home) }] },
      { id: 'locked', type: 'obex-device', port: ports.home },
      { id: 'by-env', type: 'obex-device', z: 'tab', port: '${HOME_PORT}' },
      { id: 'holder', type: 'obex-device', port: ports.single, idleTimeout: 0 },
      ...nodes.map((node) => ({ z: 'tab', x: 0, y: 0, ...node })),
    ];
    const credentials = Object.fromEntries(
      ['home', 'other', 'locked', 'by-env'].map((id) => [id, { password: SECRET }]),
    );
    const settings = { adminAuth: ADMIN_AUTH, logging: { console: { level: 'trace', audit: true } } };
    const env = { OTHER_PORT: String(ports.other), WORD: SECRET, DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${folder}/bus` };
    red = await startNodeRed({ flows, credentials, settings, env });
    tokens = { owner: await logIn(red.url, 'owner'), reader: await logIn(red.url, 'reader') };
    for (const name of ['home', 'other', 'share']) await waitForPort(ports[name]);
  });
  after(() => red?.stop());

  describe('permissions', () => {
    it('covers every route that the source has', () => {
      const nodes = path.join(__dirname, '../../nodes');
      const files = readdirSync(nodes, { recursive: true }).filter((name) => name.endsWith('.ts'));
      const source = files.map((name) => readFileSync(path.join(nodes, name), 'utf8'));
      const routes = [...source.join().matchAll(/addRoute\(RED, '(.+?)'/g)].map(([, route]) => route);
      assert.deepEqual(routes.sort(), [...DEVICE_ROUTES, PREVIEW].sort());
    });

    it('turns away whoever has not logged in', async () => {
      for (const route of [...DEVICE_ROUTES, PREVIEW])
        assert.equal((await call(route, {}, { user: null })).status, 401);
    });

    it('lets a reader preview, and reach no device', async () => {
      for (const route of DEVICE_ROUTES) assert.equal((await call(route, {}, { user: 'reader' })).status, 401);
      const { addresses } = await call(PREVIEW, { text: 'ada@example.org' }, { user: 'reader' });
      assert.equal(addresses[0].email, 'ada@example.org');
    });

    it('shows a reader nothing of the environment', async () => {
      const { failure } = await call(PREVIEW, { settings: { rules: '${WORD}' } }, { user: 'reader' });
      assert.match(failure.message, /not "\$\{WORD\}"/);
    });

    it('takes only JSON objects', async () => {
      const form = {
        body: `settings[port]=${ports.share}`,
        headers: { 'content-type': 'application/x-www-form-urlencoded' },
      };
      for (const answer of [
        await call('obex/test', undefined, form),
        await call('obex/test', []),
        await call('obex/test', { settings: 'text' }),
        await call('obex/list', { settings: { port: ports.share }, folder: {} }),
      ]) {
        assert.deepEqual([answer.status, answer.failure.code], [400, 'OBEX_BAD_INPUT']);
      }
    });
  });

  describe('testing a connection', () => {
    it('tells what the peer answered, for a device that is not deployed', async () => {
      const { connectionId, ...answer } = await test('new', { port: ports.share, service: 'file-transfer' });
      const peer = { transport: 'tcp', address: '127.0.0.1' };
      const who = 'f9ec7bc4-953c-11d2-984e-525400dc9e09';
      assert.deepEqual(answer, { status: 200, peer, version: '1.0', packetSize: 65535, who });
      assert.equal(typeof connectionId, 'number');
    });

    it('tells why it failed', async () => {
      assert.equal((await test('new', { port: ports.nobody })).failure.code, 'OBEX_UNREACHABLE');
      assert.match((await test('new', { port: ports.share, packetSize: 9 })).failure.message, /"packetSize"/);
    });

    it("reads the process's environment, and that of the device's flow", async () => {
      const typed = { password: '${WORD}' };
      assert.equal((await test('new', { port: '${OTHER_PORT}' }, typed)).status, 200);
      assert.equal((await test('new', { port: '${HOME_PORT}' }, typed, 'tab')).status, 200);
      assert.match((await test('new', { port: '${HOME_PORT}' })).failure.message, /HOME_PORT is not set/);
    });

    it('has a deployed device make way where the peer takes one client, and carry on afterwards', async () => {
      await sendThrough('holder');
      for (const id of ['holder', 'a-copy']) {
        assert.equal((await test(id, { port: String(ports.single), timeout: 30 })).status, 200);
        await sendThrough('holder');
      }
    });

    it('hangs up when the editor stops waiting', async () => {
      const silent = net.createServer().listen(0, '127.0.0.1');
      await once(silent, 'listening');
      const editor = new AbortController();
      const asked = call('obex/test', { settings: { port: silent.address().port } }, { signal: editor.signal });
      const [socket] = await once(silent, 'connection');
      editor.abort();
      await Promise.all([assert.rejects(asked), once(socket.resume(), 'close'), once(silent.close(), 'close')]);
    });
  });

  describe('a stored password', () => {
    it('is used with the peer that it was saved for, whatever else has changed', async () => {
      assert.equal((await test('locked', { port: String(ports.home), packetSize: 999 })).status, 200);
      assert.equal((await test('by-env', { port: '${HOME_PORT}' }, {}, 'tab')).status, 200);
    });

    it('is kept from any other peer, though it would fit', async () => {
      for (const id of ['locked', 'by-env']) {
        const { failure } = await test(id, { port: ports.other });
        assert.deepEqual([failure.code, failure.passwordWithheld], ['OBEX_AUTH', true]);
      }
      assert.equal((await test('locked', { port: ports.other }, { password: SECRET })).status, 200);
    });

    it('is not lent to another device, nor taken from another kind of node', async () => {
      for (const id of ['new', 'home']) {
        const { failure } = await test(id, { port: ports.home });
        assert.deepEqual([failure.code, failure.passwordWithheld], ['OBEX_AUTH', undefined]);
      }
    });

    it('gives way to one that was typed or cleared', async () => {
      for (const password of ['wrong', '']) {
        assert.equal((await test('locked', { port: ports.home }, { password })).failure.code, 'OBEX_AUTH');
      }
    });
  });

  describe('listing a folder', () => {
    it('gives folders first, and names in their natural order', async () => {
      mkdirSync(path.join(folder, 'logs/old'), { recursive: true });
      for (const name of ['a10', 'a2']) writeFileSync(path.join(folder, 'logs', name), name);
      const { entries, ...rest } = await list('logs/old/..');
      assert.deepEqual(rest, { status: 200, folder: '/logs', leftOut: 0 });
      assert.deepEqual(entries, [
        { name: 'old', kind: 'folder' },
        { name: 'a2', kind: 'file', size: 2 },
        { name: 'a10', kind: 'file', size: 3 },
      ]);
    });

    it('cuts a long listing short, and says so', async () => {
      mkdirSync(path.join(folder, 'many'));
      for (let index = 0; index < 1003; index++) writeFileSync(path.join(folder, 'many', String(index)), '');
      const { entries, leftOut } = await list('/many');
      assert.deepEqual([entries.length, leftOut], [1000, 3]);
    });

    it('makes no folder that is missing', async () => {
      assert.equal((await list('/missing')).failure.code, 'OBEX_NOT_FOUND');
      assert.ok(!readdirSync(folder).includes('missing'));
    });
  });

  describe('checking the set-up', () => {
    const check = async (id, settings) => (await call('obex/check', { id, settings, serves: true })).findings;

    it('tries the port, and tells who has it', async () => {
      const [free, note] = await check('new', { port: ports.nobody });
      assert.deepEqual([free.code, note.isNote], [undefined, true]);
      assert.match(note.message, /set Listen on to 0\.0\.0\.0/);
      const [own] = await check('share', { port: ports.share });
      assert.deepEqual(own, { topic: 'port', message: `This node is listening on port ${ports.share}.` });
      const [taken] = await check('new', { port: '${OTHER_PORT}' });
      assert.equal(taken.code, 'OBEX_IN_USE');
      assert.match(taken.message, /Another node in this Node-RED/);
    });

    it('does not take another program for the node itself', async () => {
      const other = net.createServer().listen(0, '127.0.0.1');
      await once(other, 'listening');
      const [finding] = await check('share', { port: other.address().port }).finally(() => other.close());
      assert.equal(finding.code, 'OBEX_IN_USE');
    });

    it('says that Bluetooth has no bus, and opens no pairing', async () => {
      const findings = await check('new', { transport: 'bluetooth' });
      assert.deepEqual([findings.at(-1).topic, findings.at(-1).code], ['bus', 'OBEX_BLUETOOTH_UNAVAILABLE']);
      assert.match((await call('obex/bluetooth/pair', {})).failure.message, /system D-Bus/);
      assert.equal((await call('obex/bluetooth/confirm', { session: 'x', accept: true })).failure.code, 'OBEX_CLOSED');
      assert.equal((await call('obex/bluetooth/confirm', { accept: 'false' })).failure.code, 'OBEX_BAD_INPUT');
    });
  });

  it('says why a search cannot be made', async () => {
    assert.equal((await call('obex/search', { settings: { transport: 'tcp' } })).failure.code, 'OBEX_UNSUPPORTED');
    assert.match((await call('obex/search', { settings: { transport: 'irda' } })).failure.message, /Fill in Port/);
  });

  it('keeps the password out of flows, messages, answers and the log', async () => {
    await sendThrough('locked');
    await test('locked', { port: ports.home }, { password: { text: SECRET } });
    await test('new', { port: ports.nobody }, { password: SECRET });
    const get = (route) => call(route, undefined, { method: 'GET' });
    assert.equal((await get('flows')).status, 200);
    assert.equal((await get('credentials/obex-device/locked')).has_password, true);
    assert.equal((await get('credentials/obex-server-in/home')).has_password, true);
    assert.match(red.log(), /name: 'a\.txt'/);
    for (const text of [...answers, red.log()]) assert.ok(!text.includes(SECRET), text);
  });
});
