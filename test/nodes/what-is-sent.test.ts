import assert from 'node:assert/strict';
import { readFileSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { util } from '@node-red/util';
import { scratchFolder } from '../support/files';
import { stopFlow } from '../support/flows';
import { libraryServer } from '../support/library';
import { startPair } from '../support/obex-flow';
import { closeAll } from '../support/wire';

const TIME = new Date('2020-02-03T04:05:06Z');

describe('what obex-put sends', () => {
  let file, other;
  beforeEach(() => {
    [file, other] = ['pump.csv', 'notes.txt'].map((name) => path.join(scratchFolder(), name));
    writeFileSync(file, 'file');
    writeFileSync(other, 'else');
    utimesSync(file, TIME, TIME);
  });
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });

  async function start(put = {}, device = {}) {
    const requests = [];
    const described = { time: TIME, description: 'Roof', headers: [{ id: 0x30, value: 'of the file' }] };
    const get = (request) => (requests.push(request), { ...described, body: '1,2,3' });
    const objects = [];
    const putComplete = (request, body) => (
      objects.push({ ...request, body: String(body), folder: request.connection.folder }),
      { headers: [{ id: 0x30, value: 'ticket' }] }
    );
    const peer = await libraryServer({
      get,
      putComplete,
      setPath() {},
      delete: ({ connection }) => void requests.push(connection.folder),
    });
    const flow = await startPair({ device: { port: peer.port, ...device }, put });
    const warnings = [];
    flow.node('put').warn = (text) => warnings.push(text);
    const send = async (msg) => (await flow.run('put', msg), objects.at(-1));
    const got = (name = 'pump.csv') => flow.run('get', { obex: { name } });
    return { flow, send, got, objects, requests, warnings };
  }
  /** As a change node on a second wire would. */
  const changed = (msg, obex, rest = {}) => {
    const clone = Object.assign(util.cloneMessage(msg), rest);
    Object.assign(clone.obex, obex);
    return clone;
  };
  const gist = ({ name, type, body }) => [name, type, body];
  const THE_FILE = ['pump.csv', 'text/csv', 'file'];

  it('the file, where the payload is only its path or a timestamp', async () => {
    const { send } = await start();
    const watched = { payload: file, file: 'pump.csv', event: 'update', type: 'file' };
    for (const msg of [{ payload: file }, { payload: Date.now() }, watched])
      assert.deepEqual(gist(await send({ ...msg, filename: file })), THE_FILE);
    assert.deepEqual(gist(await send({ ...watched, filename: 'renamed.txt' })), ['renamed.txt', 'text/plain', 'file']);
  });

  it('a saved file whose path is the payload, after the flow has moved it', async () => {
    const flow = await startPair({ server: { store: 'folder', folder: scratchFolder(), output: 'path' } });
    await flow.put('a.txt', 'body');
    const arrived = await flow.received.next();
    renameSync(arrived.filename, other);
    await flow.run('put', changed(arrived, {}, { filename: other }));
    assert.equal(readFileSync((await flow.received.next()).filename, 'utf8'), 'body');
  });

  it('shows in status events, with its size and peer', async () => {
    const { flow, got } = await start();
    await flow.run('put', await got());
    for (const [id, text] of [
      ['get', /^got/],
      ['put', /^sent/],
    ]) {
      const { name, bytes, total, peer } = await flow.status(id, text);
      assert.deepEqual([name, bytes, total, peer.address], ['pump.csv', 5, 5, '127.0.0.1']);
    }
  });

  it('the payload, where that is content', async () => {
    const { send } = await start();
    for (const payload of [21.5, '', other])
      assert.equal((await send({ payload, filename: file })).body, String(payload));
    assert.equal((await send({ payload: 1.7e12, filename: `${file}.absent` })).body, '1700000000000');
  });

  it("nothing for a watch node's removal, folder or working file", async () => {
    const { flow, objects } = await start();
    for (const [name, event, type] of [
      ['a', 'remove', 'none'],
      ['a', 'update', 'directory'],
      ['.obex-1.part', 'update', 'file'],
    ]) {
      await flow.run('put', { payload: `/x/${name}`, filename: `/x/${name}`, file: name, event, type });
    }
    assert.deepEqual([objects, flow.out('put-out').all], [[], []]);
  });

  for (const source of [undefined, 'payload', 'file']) {
    it(`its Local file for whatever an inject node sends, with source ${source}`, async () => {
      const { send } = await start({ source, filename: file });
      for (const payload of [Date.now(), '', 'go', true, 0, null, {}, undefined])
        assert.deepEqual(gist(await send({ payload })), THE_FILE);
    });
  }

  it('a named payload where Send says so, with one warning of the unused Local file', async () => {
    const { send, warnings } = await start({ source: 'payload', filename: file });
    for (const name of ['a.txt', 'b.txt']) assert.equal((await send({ payload: 'text', obex: { name } })).body, 'text');
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], /not Local file/);
  });

  it("a local file's time, unless the message has one or the service is custom", async () => {
    const { send } = await start();
    assert.deepEqual((await send({ filename: file })).time, TIME);
    assert.deepEqual(
      (await send({ filename: file, obex: { time: '2001-01-01T00:00:00Z' } })).time,
      new Date('2001-01-01'),
    );
    await stopFlow();
    assert.equal((await (await start({}, { service: 'custom' })).send({ filename: file })).time, undefined);
  });

  it('the type of the new name, unless the flow has set one', async () => {
    const { flow, send, got } = await start();
    const typeOf = async (msg, obex) => (await send(changed(msg, obex))).type;
    const fetched = await got();
    assert.equal(await typeOf(fetched, { name: 'report.html' }), 'text/html');
    assert.equal(await typeOf(fetched, { name: 'report.html', type: 'text/plain' }), 'text/plain');
    assert.equal(await typeOf(fetched, { type: 'text/plain' }), 'text/plain');
    assert.equal(
      await typeOf(await flow.run('setpath', changed(fetched, { name: 'a.json', path: '/' })), {}),
      'application/json',
    );
    assert.equal(await typeOf(await flow.put('a.txt'), { name: 'a.png' }), 'image/png');
    assert.equal((await send({ ...fetched, obex: { name: 'a.html', type: 'text/csv' } })).type, 'text/csv');
  });

  it('a renamed arrival with the type of its new name', async () => {
    const flow = await startPair();
    await flow.put('a.csv');
    await flow.run('put', changed(await flow.received.next(), { name: 'b.html' }));
    assert.equal((await flow.received.next()).obex.type, 'text/html');
  });

  it("a fetched file's time and description with that file alone", async () => {
    const { send, got } = await start();
    const about = ({ name, time, description, headers }) => [
      name,
      time?.getTime() === TIME.getTime(),
      description,
      headers?.length,
    ];
    assert.deepEqual(about(await send(await got())), ['pump.csv', true, 'Roof', 1]);
    assert.deepEqual(about(await send(changed(await got(), {}, { filename: '/backup/copy' }))), [
      'pump.csv',
      true,
      'Roof',
      1,
    ]);
    assert.deepEqual(about(await send(changed(await got(), {}, { payload: 'edited' }))), [
      'pump.csv',
      false,
      'Roof',
      1,
    ]);
    assert.deepEqual(about(await send(changed(await got(), {}, { payload: 'else', filename: other }))), [
      'notes.txt',
      false,
      undefined,
      undefined,
    ]);
  });

  it("a second file under its own name, and without the first one's answer", async () => {
    const { flow, send } = await start();
    const first = await flow.run('put', { filename: file });
    assert.equal((await send(changed(first, {}))).headers, undefined);
    assert.deepEqual(gist(await send(changed(first, {}, { filename: other }))), ['notes.txt', 'text/plain', 'else']);
  });

  it('is asked for without the type and headers of an earlier file', async () => {
    const { flow, got, requests } = await start();
    const { obex } = await flow.run('get', changed(await got(), { name: 'photo.jpg' }));
    assert.deepEqual([requests[1].type, requests[1].headers, obex.type], [undefined, undefined, 'image/jpeg']);
  });

  it('to a push device without its Folder, and says so once', async () => {
    const { flow, objects, warnings } = await start({ remoteFolder: '/logs' });
    for (const name of ['a', 'b']) assert.equal((await flow.put(name)).obex.folder, '/');
    assert.deepEqual([objects.map(({ folder }) => folder), warnings.length], [['/', '/'], 1]);
    assert.match(warnings[0], /folder is ignored.*File Transfer/);
  });

  it("never a delete to the top folder of a push device in its Folder's place", async () => {
    const { flow, requests } = await start({ remoteFolder: '/logs', action: 'delete' });
    await flow.put('a');
    assert.deepEqual(requests, ['/logs']);
  });

  it('warns when the pieces of one file replace each other', async () => {
    const { send, warnings } = await start();
    const piece = (id, filename) => send({ payload: 'line', filename, parts: { id, type: 'string' } });
    for (const [id, filename] of [
      [1, 'a'],
      [1, 'b'],
      [2, 'b'],
    ])
      await piece(id, filename);
    assert.deepEqual(warnings, []);
    await piece(2, 'b');
    assert.match(warnings[0], /Join them first/);
  });

  it('is answered with a header that the flow changed in place', async () => {
    const flow = await startPair({ server: { reply: 'flow' } });
    const sending = flow.put('a', 'x', { headers: [{ id: 0x70, value: Buffer.of(1) }], appParams: Buffer.of(1, 1, 0) });
    const request = await flow.received.next();
    request.obex.headers[0].value[0] = request.obex.appParams[2] = 9;
    flow.node('answer').receive(request);
    const { headers, appParams } = (await sending).obex;
    assert.deepEqual([headers, appParams], [[{ id: 0x70, value: Buffer.of(9) }], Buffer.of(1, 1, 9)]);
  });
});
