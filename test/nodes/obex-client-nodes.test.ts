import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { runInNewContext } from 'node:vm';
import splitNode from '@node-red/nodes/core/sequence/17-split.js';
import { scratchFolder, seededBytes } from '../support/files';
import { stopFlow } from '../support/flows';
import { libraryServer } from '../support/library';
import { startPair } from '../support/obex-flow';
import { until } from '../support/wait';
import { closeAll } from '../support/wire';

describe('obex-put, obex-get and obex-setpath', () => {
  let far;
  let near;
  beforeEach(() => ([far, near] = [scratchFolder(), scratchFolder()]));
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });
  const start = (settings = {}) =>
    startPair({ ...settings, server: { service: 'file-transfer', store: 'folder', folder: far, ...settings.server } });
  const read = (...steps) => readFileSync(path.join(...steps), 'utf8');
  const tree = (root) => readdirSync(root, { recursive: true }).sort();

  it('send any payload, and report the result', async () => {
    const flow = await start();
    const payloads = [
      ['é', 'é'],
      ['', ''],
      [0, '0'],
      [{ a: [1] }, '{"a":[1]}'],
      [runInNewContext('Uint8Array.of(65)'), 'A'],
      [runInNewContext('Uint8Array.of(67).buffer'), 'C'],
      [[1, 2], '[1,2]'],
      [Buffer.from('B').toJSON(), 'B'],
    ];
    for (const [payload, text] of payloads) {
      const { obex } = await flow.put('a.txt', payload);
      assert.equal(read(far, 'a.txt'), text);
      const peer = { transport: 'tcp', address: '127.0.0.1' };
      assert.deepEqual(obex, {
        operation: 'put',
        name: 'a.txt',
        type: 'text/plain',
        length: Buffer.byteLength(text),
        folder: '/',
        headers: [],
        code: 0xa0,
        peer,
      });
    }
    await flow.status('put', /^sent a\.txt$/);
  });

  for (const [id, msg, message] of [
    ['put', { obex: { name: 'a' } }, /nothing to send/],
    ['put', { payload: null, obex: { name: 'a' } }, /nothing to send/],
    ['put', { payload: 'x' }, /no name/],
    ['put', { payload: 'x', obex: 'a.txt' }, /msg\.obex must be an object/],
    ['put', { payload: 'x', obex: { name: {} } }, /name must be text/],
    ['put', { payload: 'x', obex: { name: 'a', time: 'noon' } }, /time must be a date/],
    ['put', { payload: 'x', obex: { name: 'a', headers: [5] } }, /Each header must be an object/],
    ['put', { payload: 'x', obex: { name: 'a', headers: { 0xb0: 'x' } } }, /0xB0 must be a whole number/],
    ['put', { payload: 'x', obex: { name: 'a', folder: '..' } }, /above the root/],
    ['put', { obex: { name: 'a', action: 'move' } }, /no new name/],
    ['get', {}, /nothing to fetch/],
    ['get', { payload: { name: 'sub', kind: 'folder' } }, /is a folder/],
    ['setpath', {}, /no path/],
    ['setpath', { obex: { path: '..' } }, /above the root/],
  ]) {
    it(`explain what is wrong with ${JSON.stringify(msg)} at ${id}`, async () => {
      await assert.rejects((await start()).run(id, msg), { code: 'OBEX_BAD_INPUT', message });
      assert.deepEqual(tree(far), []);
    });
  }

  it('let the editor win over the message, and read typed fields', async () => {
    const put = {
      remoteName: 'topic',
      remoteNameType: 'msg',
      remoteFolder: '"in/" & topic',
      remoteFolderType: 'jsonata',
      description: 'Fixed',
      headers: '[{"id":"0x70","value":"hi"}]',
      headersType: 'json',
      headerMask: 'name,description,userDefined',
    };
    const flow = await start({ put });
    await flow.run('put', { payload: 'x', topic: 'a', obex: { name: 'b', description: 'Ignored', count: 1 } });
    const { name, folder, description, headers, count } = (await flow.received.next()).obex;
    assert.deepEqual(
      [name, folder, description, headers, count],
      ['a', '/in/a', 'Fixed', [{ id: 0x70, value: Buffer.from('hi') }], undefined],
    );
    await assert.rejects(flow.put('b'), /points at msg\.topic, which is not set/);
  });

  it('stream a file there and back', async () => {
    const flow = await start({ put: { source: 'file' }, get: { output: 'file' } });
    writeFileSync(path.join(near, 'a.bin'), seededBytes(3_000_000));
    assert.equal(
      (await flow.run('put', { payload: 'ignored', filename: path.join(near, 'a.bin') })).obex.length,
      3_000_000,
    );
    const got = await flow.run('get', { payload: 1, filename: `${near}/new/`, obex: { name: 'a.bin' } });
    assert.deepEqual(
      [got.filename, 'payload' in got, got.obex.length],
      [path.join(near, 'new', 'a.bin'), false, 3_000_000],
    );
    assert.ok(readFileSync(got.filename).equals(seededBytes(3_000_000)));
    await assert.rejects(flow.run('get', { filename: got.filename, obex: { name: 'missing' } }), {
      code: 'OBEX_NOT_FOUND',
    });
    await assert.rejects(flow.run('put', { filename: path.join(near, 'missing') }), { code: 'OBEX_STORAGE' });
    assert.deepEqual(tree(near), ['a.bin', 'new', 'new/a.bin']);
  });

  it('copy, move and delete, and overwrite nothing', async () => {
    const flow = await start();
    const act = (action, name, destName?) => flow.run('put', { obex: { action, name, destName } });
    await flow.put('a', 'text', { folder: 'sub' });
    await act('copy', 'sub/a', 'b');
    await act('move', 'sub', 'renamed');
    await assert.rejects(act('move', 'b', 'renamed/a'), /Conflict/);
    await assert.rejects(act('move', 'renamed', 'renamed/inner'), /Forbidden/);
    await assert.rejects(act('delete', 'renamed'), /must be empty/);
    assert.deepEqual([tree(far), read(far, 'b')], [['b', 'renamed', 'renamed/a'], 'text']);
    await flow.run('put', { payload: { name: 'a', kind: 'file' }, obex: { action: 'delete', folder: '/renamed' } });
    await act('delete', 'renamed');
    assert.deepEqual(tree(far), ['b']);
  });

  it('fetch the capability and the default card', async () => {
    const flow = await start({ server: { card: 'BEGIN:VCARD' }, get: { output: 'text' } });
    assert.match((await flow.run('get', { obex: { action: 'capability' } })).payload, /<Capability /);
    const { payload, obex } = await flow.run('get', { obex: { action: 'default-card' } });
    assert.deepEqual([payload, obex.type], ['BEGIN:VCARD\r\n', 'text/x-vcard']);
  });

  it("follow a path from the message's own folder", async () => {
    const flow = await start();
    const go = async (obex) => (await flow.run('setpath', { obex })).obex.folder;
    await assert.rejects(go({ path: 'a/b' }), { code: 'OBEX_NOT_FOUND' });
    assert.equal(await go({ path: 'a/b', create: true }), '/a/b');
    assert.equal(await go({ path: '..', folder: '/a/b' }), '/a');
    assert.equal(await go({ path: 'a' }), '/a');
    assert.equal(await go({ path: '/', folder: '/a' }), '/');
  });

  it('put overlapping messages each in its own folder, across a reconnect', async () => {
    const flow = await start();
    const folders = ['a', 'a/b', undefined, 'c', 'a/b'];
    const sent = folders.map((folder, index) => flow.put(`${index}`, 'x', { folder }));
    sent.push(flow.run('connect', { obex: { action: 'disconnect' } }), flow.put('5', 'x', { folder: '/a/b' }));
    await Promise.all(sent);
    assert.deepEqual(
      tree(far).filter((name) => /\d$/.test(name)),
      ['2', 'a/0', 'a/b/1', 'a/b/4', 'a/b/5', 'c/3'],
    );
  });

  it('fetch a folder through list, split and get', async () => {
    mkdirSync(path.join(far, 'sub'));
    for (const name of ['a & b.txt', 'c.txt']) writeFileSync(path.join(far, 'sub', name), name);
    const split = { id: 'split', type: 'split', wires: [['get']] };
    const get = { output: 'file', filename: near, keepFolders: true };
    const flow = await start({ list: { wires: [['split', 'listed']] }, get, more: [split], modules: [splitNode] });
    await flow.run('list', { payload: { name: 'sub', kind: 'folder' } });
    await until(() => flow.out('get-out').all.length === 2);
    const [{ modified, ...entry }] = (await flow.out('listed').next()).payload;
    assert.deepEqual(entry, { name: 'a & b.txt', kind: 'file', size: 9 });
    assert.match(modified, /^\d{4}-.*Z$/);
    assert.deepEqual([tree(near), read(near, 'sub', 'c.txt')], [tree(far), 'c.txt']);
  });

  for (const store of ['memory', 'folder']) {
    it(`relay what a server keeps in ${store} to a push device, with no folder`, async () => {
      const phone = await libraryServer();
      const more = [
        { id: 'phone', type: 'obex-device', port: phone.port },
        { id: 'relay', type: 'obex-put', device: 'phone', wires: [['answer']] },
      ];
      const flow = await start({
        server: { store, reply: 'flow', wires: [['relay']] },
        more,
        put: { create: false },
        device: { service: 'push' },
      });
      const headers = [{ id: 0xf0, value: 7 }];
      await flow.put('a.jpg', seededBytes(100_000), { folder: '/ignored', description: 'Roof', headers });
      const [{ name, type, description, body, ...rest }] = phone.objects;
      assert.deepEqual([name, type, description, rest.headers], ['a.jpg', 'image/jpeg', 'Roof', headers]);
      assert.ok(body.equals(seededBytes(100_000)));
    });
  }

  it('are not misled by what an earlier node left in the message', async () => {
    writeFileSync(path.join(near, 'b.json'), '{}');
    const more = [
      { id: 'second', type: 'obex-put', device: 'device', source: 'file', filename: path.join(near, 'b.json') },
    ];
    const flow = await start({ more });
    const { obex } = await flow.run('second', await flow.put('a.jpg', 'old'));
    assert.deepEqual([obex.name, obex.type], ['b.json', 'application/json']);
    const deleted = await flow.put('a.jpg', '', { action: 'delete' });
    await flow.run('put', { ...deleted, payload: 'new' });
    assert.deepEqual([tree(far), read(far, 'a.jpg')], [['a.jpg', 'b.json'], 'new']);
  });

  it("walk down from the list node's own folder", async () => {
    mkdirSync(path.join(far, 'logs', 'sub'), { recursive: true });
    const flow = await start({ list: { remoteFolder: '/logs' } });
    const top = await flow.run('list');
    assert.equal((await flow.run('list', { ...top, payload: top.payload[0] })).obex.folder, '/logs/sub');
  });

  it('make a folder again that has gone from the peer', async () => {
    const flow = await start();
    const put = () => flow.put('a', 'x', { folder: 'logs/today' });
    await put();
    rmSync(path.join(far, 'logs'), { recursive: true });
    await assert.rejects(put(), { code: 'OBEX_NOT_FOUND' });
    await put();
    assert.equal(read(far, 'logs', 'today', 'a'), 'x');
  });

  it('refuse a variable that is not set', async () => {
    const flow = await start({ put: { remoteFolder: 'OBEX_UNSET', remoteFolderType: 'env' } });
    await assert.rejects(flow.put('a'), /env\.OBEX_UNSET, which is not set/);
  });
});
