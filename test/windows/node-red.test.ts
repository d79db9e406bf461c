// One real Node-RED on Windows, as a gateway: an inbox, an outbox, a mirror and the parsers, over TCP.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { listFolder } from '../../lib';
import { scratchFolder, seededBytes } from '../support/files';
import { libraryClient } from '../support/library';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { onTab, recorded, recorder } from '../support/probe-flow';
import { treeDevice, treeOf } from '../support/tree-device';
import { until } from '../support/wait';
import { closeAll } from '../support/wire';

const PATIENCE = 60_000;
const visibleIn = (folder) => readdirSync(folder).filter((name) => !name.startsWith('.obex-'));

/** Wine cannot make the link that other suites use, so the built pack is copied. */
function userFolderWithPack() {
  const userDir = path.join(scratchFolder(), "Zoë's Node-RED");
  for (const name of ['package.json', 'dist', 'resources']) {
    cpSync(name, path.join(userDir, 'node_modules', 'node-red-contrib-obex', name), { recursive: true });
  }
  return userDir;
}

/** `nodes` in a row, between a POST to `/${id}` and its answer. */
function behindHttp(id, ...nodes) {
  const row = [{ type: 'http in', url: `/${id}`, method: 'post' }, ...nodes, { type: 'http response' }];
  return row.map((node, index) => {
    const wire = index + 1 < row.length ? [`${id}-${index + 1}`] : [];
    return { ...node, id: `${id}-${index}`, wires: node.type === 'obex-mirror' ? [[], wire] : [wire] };
  });
}

describe('Node-RED on Windows', function () {
  this.timeout(5 * PATIENCE);
  const logs = { 'logs/12:30.csv': 'noon', 'logs/aux/NUL': 'nothing', 'logs/a.txt': 'lower', 'logs/A.TXT': 'upper' };
  const [inbox, share, relay, collector] = [{}, {}, {}, {}];
  let userDir, nodeRed, flows, logger;
  const inUserDir = (...names) => path.join(userDir, ...names);
  const messages = () => recorded(inUserDir('messages'));

  async function start() {
    const env = { NODE_PATH: path.resolve('node_modules') };
    nodeRed = await startNodeRed({ flows, userDir, pack: false, env });
    for (const { port } of [inbox, share, relay]) await waitForPort(port, PATIENCE);
  }
  /** fetch() cannot connect under Wine. */
  async function ask(method, route, body = '') {
    const sent = request(`${nodeRed.url}/${route}`, {
      method,
      agent: false,
      headers: { 'content-type': 'text/plain' },
    });
    const [response] = await once(sent.end(body), 'response');
    return json(response);
  }
  const post = (route, body?) => ask('POST', route, body);
  const server = (id, { port }, settings) => ({ id, type: 'obex-server-in', port, store: 'folder', ...settings });

  before(async () => {
    assert.equal(process.platform, 'win32');
    userDir = userFolderWithPack();
    for (const link of [inbox, share, relay, collector]) link.port = await freePort();
    logger = await treeDevice(logs);
    flows = onTab([
      server('inbox', inbox, { wires: [['recorder']] }),
      recorder('recorder', inUserDir('messages')),
      server('share', share, { service: 'file-transfer', folder: inUserDir('share') }),
      server('relay', relay, { folder: inUserDir('relay'), wires: [['outbox']] }),
      { id: 'outbox', type: 'obex-outbox', device: 'collector', removeSource: true, retry: 1 },
      { id: 'collector', type: 'obex-device', port: collector.port },
      { id: 'logger', type: 'obex-device', port: logger.port, service: 'file-transfer' },
      ...behindHttp('mirror', { type: 'obex-mirror', device: 'logger', remoteFolder: '/logs' }),
      ...behindHttp('mail', { type: 'address-parser' }),
      ...behindHttp('card', { type: 'obex-vcard' }),
    ]);
    await start();
  });
  afterEach(function () {
    if (this.currentTest.isFailed()) console.log(nodeRed.log());
  });
  after(async () => {
    await nodeRed?.stop();
    await closeAll();
  });

  it('loads every node of the pack', async () => {
    const answer = await ask('GET', 'nodes/node-red-contrib-obex');
    const loaded = answer.nodes.filter(({ err }) => !err).flatMap(({ types }) => types);
    const { nodes } = JSON.parse(readFileSync('package.json', 'utf8'))['node-red'];
    assert.deepEqual(loaded.sort(), Object.keys(nodes).sort());
  });

  it('keeps each push in the inbox, under a name that Windows can hold, and overwrites none', async () => {
    const names = [
      ['photo.jpg', 'photo.jpg'],
      ['PHOTO.JPG', 'PHOTO (1).JPG'],
      ['C:\\Windows\\win.ini', 'win.ini'],
      ['notes.txt:stream', 'notes.txt_stream'],
      ['CON.txt', '_CON.txt'],
      ['what?.', 'what__'],
      ['写真 😀.jpg', '写真 😀.jpg'],
    ];
    const client = await libraryClient(inbox);
    for (const [name, stored] of names) {
      const body = seededBytes(300_000, name);
      await client.put({ name, body });
      assert.ok(readFileSync(inUserDir('obex-inbox', stored)).equals(body), name);
    }
    await until(() => messages().length >= names.length, 'the messages', PATIENCE);
    assert.deepEqual(
      messages().map(({ filename }) => filename),
      names.map(([, stored]) => inUserDir('obex-inbox', stored)),
    );
  });

  it('shares a folder: replaces, lists, fetches and deletes', async () => {
    const client = await libraryClient(share, { service: 'file-transfer' });
    await client.setPath({ name: 'sub', create: true });
    for (const body of ['first', 'second']) await client.put({ name: 'a.txt', body });
    assert.deepEqual(treeOf(inUserDir('share')), { 'sub/a.txt': 'second' });
    const entries = await listFolder(client);
    assert.deepEqual(
      entries.map(({ name, size }) => [name, size]),
      [['a.txt', 6]],
    );
    assert.equal(String((await client.get({ name: 'a.txt' })).body), 'second');
    await client.delete('a.txt');
    assert.deepEqual(visibleIn(inUserDir('share', 'sub')), []);
  });

  it('parses a mail header and a vCard', async () => {
    const address = await post('mail', '=?koi8-r?B?4c7R?= <anya@example.org>');
    assert.deepEqual([address.alias, address.email], ['Аня', 'anya@example.org']);
    assert.match(JSON.stringify(await post('card', 'BEGIN:VCARD\r\nFN:Zoë\r\nEND:VCARD\r\n')), /"Zoë"/);
  });

  it('mirrors names that Windows cannot hold or tell apart, and replaces a copy that changed', async () => {
    assert.deepEqual(await post('mirror'), { copied: 4, skipped: 0, failed: 0 });
    logs['logs/12:30.csv'] = 'noon, and later';
    assert.deepEqual(await post('mirror'), { copied: 1, skipped: 3, failed: 0 });
    const copies = { '12_30.csv': 'noon, and later', '_aux/_NUL': 'nothing', 'a.txt': 'lower', 'A (1).TXT': 'upper' };
    assert.deepEqual(treeOf(inUserDir('obex-mirror')), copies);
  });

  it('forwards, in order, what its outbox held when it was killed', async () => {
    const files = ['1.bin', '2.bin', '3.bin'].map((name) => ({ name, body: seededBytes(100_000, name) }));
    const client = await libraryClient(relay);
    for (const file of files) await client.put(file);
    await nodeRed.stop('SIGKILL');

    const archive = inUserDir('archive');
    flows.push(...onTab([server('archive', collector, { folder: archive })]).slice(1));
    await start();
    await until(() => existsSync(path.join(archive, '3.bin')), 'the last file', PATIENCE);
    for (const { name, body } of files) assert.ok(readFileSync(path.join(archive, name)).equals(body), name);
    assert.deepEqual(visibleIn(inUserDir('relay')), []);
  });
});
