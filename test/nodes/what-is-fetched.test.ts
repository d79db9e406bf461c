import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { SERVICE_TARGETS } from '../../lib/services';
import { scratchFolder } from '../support/files';
import { stopFlow } from '../support/flows';
import { libraryServer } from '../support/library';
import { startPair } from '../support/obex-flow';
import { closeAll } from '../support/wire';

describe('what obex-get fetches', () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });
  const read = (file) => readFileSync(path.resolve(folder, file), 'utf8');
  const entry = (name, rest = {}) => ({ payload: { name, kind: 'file', ...rest } });

  /** Unless `serve` says otherwise, each file holds its own path. */
  async function start(get, { listing = '', serve = undefined, ...rest } = {}) {
    const answer = ({ name, connection }) =>
      name
        ? (serve?.(name) ?? { body: path.posix.join(connection.folder, name) })
        : { body: `<folder-listing>${listing}</folder-listing>` };
    const peer = await libraryServer({ get: answer, setPath() {} }, { who: SERVICE_TARGETS['file-transfer'] });
    const flow = await startPair({
      device: { port: peer.port, service: 'file-transfer' },
      get: { output: 'file', ...get },
      ...rest,
    });
    const again = (msg, name) => flow.run('get', { ...msg, obex: { ...msg.obex, name } });
    return { ...flow, again, get: (msg) => flow.run('get', msg) };
  }

  it('a second file goes into the folder that the first was given', async () => {
    const flow = await start({});
    const second = await flow.again(await flow.get({ filename: `${folder}/`, obex: { name: 'a' } }), 'b');
    await flow.again(second, 'c');
    assert.deepEqual(['a', 'b', 'c'].map(read), ['/a', '/b', '/c']);
  });

  it('a second file never takes the path of the first, but the same file may', async () => {
    const flow = await start({});
    const first = await flow.get({ filename: path.join(folder, 'first'), obex: { name: 'a' } });
    await assert.rejects(flow.again(first, 'b'), { code: 'OBEX_BAD_INPUT', message: /would be overwritten.*Save as/ });
    await flow.again(first, 'a');
    await flow.again({ ...first, filename: path.join(folder, 'second') }, 'b');
    assert.deepEqual(['first', 'second'].map(read), ['/a', '/b']);
  });

  it('overwrites neither a file that has arrived nor one that was sent', async () => {
    const flow = await startPair({ server: { store: 'folder', folder }, get: { output: 'file', remoteName: 'other' } });
    writeFileSync(path.join(folder, 'source'), 'kept');
    const sent = await flow.run('put', { filename: path.join(folder, 'source'), obex: { name: 'a' } });
    for (const msg of [sent, await flow.received.next()])
      await assert.rejects(flow.run('get', msg), /would be overwritten/);
    assert.deepEqual(['source', 'a'].map(read), ['kept', 'kept']);
  });

  it("a body in the message does not keep an earlier file's path", async () => {
    const more = [{ id: 'load', type: 'obex-get', device: 'device', remoteName: 'b' }];
    const flow = await start({ filename: folder, remoteName: 'a' }, { more });
    assert.equal((await flow.run('load', await flow.get({}))).filename, undefined);
    assert.equal((await flow.run('load', { filename: 'chosen' })).filename, 'chosen');
  });

  it('names that would become alike stay apart, in any order and on each run', async () => {
    const long = '測定記録'.repeat(20);
    const names = [
      `${long}_1.csv`,
      `${long}_2.csv`,
      'A:log.txt',
      'B:log.txt',
      'log.txt',
      'a\tb',
      'a_b',
      'Case',
      'case',
    ];
    const flow = await start({ filename: folder });
    for (const order of [names, names.toReversed()]) {
      const saved = [];
      for (const name of order) saved.push((await flow.get(entry(name))).filename);
      assert.deepEqual(
        saved.map(read),
        order.map((name) => `/${name}`),
      );
      assert.equal(readdirSync(folder).length, names.length);
    }
    assert.equal(read('log.txt'), '/log.txt');
  });

  for (const keepFolders of [false, true]) {
    it(`files of one name in several folders stay apart, with keepFolders ${keepFolders}`, async () => {
      const flow = await start({ filename: folder, keepFolders });
      const places = ['/A:x', '/B:x', '/x'];
      const saved = [];
      for (const place of [...places, ...places])
        saved.push((await flow.get({ obex: { folder: place, name: 'a.jpg' } })).filename);
      assert.deepEqual(
        [...new Set(saved)].map(read),
        places.map((place) => `${place}/a.jpg`),
      );
    });
  }

  for (const [how, object] of Object.entries({
    'ends early': () => ({ body: Readable.from(['abc']) }),
    'announces too little': () => ({ body: 'abc' }),
    'has no body': () => ({}),
  })) {
    it(`a file that ${how} for its listing entry fails, and leaves the good copy`, async () => {
      const more = [{ id: 'load', type: 'obex-get', device: 'device' }];
      const flow = await start({ filename: folder }, { listing: '<file name="a" size="1000"/>', serve: object, more });
      writeFileSync(path.join(folder, 'a'), 'good');
      for (const id of ['get', 'load'])
        await assert.rejects(flow.run(id, entry('a', { size: 1000 })), {
          code: 'OBEX_INCOMPLETE',
          message: /"a" with 1000 bytes/,
        });
      assert.deepEqual([readdirSync(folder), read('a')], [['a'], 'good']);
    });
  }

  it('a file that has grown or shrunk since it was listed is taken', async () => {
    const flow = await start({ filename: folder }, { listing: '<file name="a" size="2"/>' });
    for (const size of [1, 1000]) assert.equal((await flow.get(entry('a', { size }))).obex.length, 2);
  });

  it('keeps the time from the answer, the entry or the listing, where that is set', async () => {
    const serve = (name) => (name === 'told' ? { body: 'x', time: new Date('2001-01-01') } : undefined);
    const more = [{ id: 'plain', type: 'obex-get', device: 'device', output: 'file', filename: folder }];
    const flow = await start(
      { filename: folder, keepTime: true },
      { listing: '<file name="listed" modified="20030101T000000Z"/>', serve, more },
    );
    const timeOf = async (id, msg) => statSync((await flow.run(id, msg)).filename).mtime;
    assert.deepEqual(await timeOf('get', { obex: { name: 'told' } }), new Date('2001-01-01'));
    assert.deepEqual(await timeOf('get', entry('a', { modified: '2002-01-01T00:00:00.000Z' })), new Date('2002-01-01'));
    assert.deepEqual(await timeOf('get', { obex: { name: 'listed' } }), new Date('2003-01-01'));
    assert.ok((await timeOf('plain', { obex: { name: 'told' } })) > new Date('2020-01-01'));
  });

  it('gives text only for a file that is text, or the path', async () => {
    const bodies = { 'a.csv': 'é,1', 'b.csv': Buffer.of(0xe9), 'c.jpg': 'abc' };
    const more = [{ id: 'save', type: 'obex-get', device: 'device', output: 'path', filename: folder }];
    const flow = await start({ output: 'auto' }, { serve: (name) => ({ body: bodies[name] }), more });
    const payloads = await Promise.all(
      Object.keys(bodies).map(async (name) => (await flow.get({ obex: { name } })).payload),
    );
    assert.deepEqual(payloads, ['é,1', Buffer.of(0xe9), Buffer.from('abc')]);
    assert.equal((await flow.run('save', { obex: { name: 'a.csv' } })).payload, path.join(folder, 'a.csv'));
  });
});
