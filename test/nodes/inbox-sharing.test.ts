import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { listFolder } from '../../lib';
import { disk } from '../../lib/storage/disk/calls';
import { scratchFolder } from '../support/files';
import { stopFlow } from '../support/flows';
import { libraryClient } from '../support/library';
import { startPair } from '../support/obex-flow';
import * as wire from '../support/wire';

describe('a shared folder', () => {
  let folder;
  beforeEach(() => {
    folder = scratchFolder();
    mkdirSync(path.join(folder, 'sub'));
    writeFileSync(path.join(folder, 'sub/a.txt'), 'old');
  });
  afterEach(async () => {
    mock.restoreAll();
    await wire.closeAll();
    await stopFlow();
  });

  const start = (server = {}) =>
    startPair({ server: { service: 'file-transfer', store: 'folder', folder, ...server } });
  const tree = () => readdirSync(folder, { recursive: true }).sort();
  const answer = (flow, request, code) => flow.run('answer', { ...request, obex: { ...request.obex, code } });
  async function inSub(flow) {
    const client = await libraryClient(flow, { service: 'file-transfer' });
    await client.changeFolder('/sub');
    return client;
  }
  const BEFORE = ['sub', path.join('sub', 'a.txt')];

  describe('while the flow decides on a file', () => {
    it('shows other clients none of it', async () => {
      const flow = await start({ reply: 'flow' });
      const put = assert.rejects(flow.put('new.txt', 'unwanted', { folder: 'sub' }), /Forbidden/);
      const request = await flow.received.next();
      assert.equal(readFileSync(request.filename, 'utf8'), 'unwanted');
      const other = await inSub(flow);
      assert.deepEqual(
        (await listFolder(other)).map(({ name }) => name),
        ['a.txt'],
      );
      await assert.rejects(other.get({ name: 'new.txt' }), { code: 'OBEX_NOT_FOUND' });
      await assert.rejects(other.move('new.txt', 'kept.txt'), { code: 'OBEX_NOT_FOUND' });
      await assert.rejects(other.copy('new.txt', 'kept.txt'), { code: 'OBEX_NOT_FOUND' });
      await assert.rejects(other.delete('new.txt'), { code: 'OBEX_NOT_FOUND' });
      await assert.rejects(other.move('a.txt', 'new.txt'), { responseCode: 0xc9 });
      await assert.rejects(other.move('/sub', '/kept'), { responseCode: 0xd3 });
      await Promise.all([answer(flow, request, 'forbidden'), put]);
      assert.deepEqual(tree(), BEFORE);
    });

    it('shows them the file that it would replace, and then the accepted one', async () => {
      const flow = await start({ reply: 'flow' });
      const put = flow.put('a.txt', 'the new one', { folder: 'sub' });
      const request = await flow.received.next();
      const other = await inSub(flow);
      assert.equal(String((await other.get({ name: 'a.txt' })).body), 'old');
      assert.equal((await listFolder(other))[0].size, 3);
      await assert.rejects(other.move('a.txt', 'b.txt'), { responseCode: 0xd3 });
      await assert.rejects(other.delete('a.txt'), { responseCode: 0xd3 });
      await Promise.all([answer(flow, request, 'success'), put]);
      assert.equal(String((await other.get({ name: 'a.txt' })).body), 'the new one');
      assert.deepEqual(tree(), BEFORE);
    });

    it('keeps the original through a deploy', async () => {
      const flow = await start({ reply: 'flow' });
      const put = assert.rejects((await inSub(flow)).put({ name: 'a.txt', body: 'unwanted' }));
      await flow.received.next();
      await Promise.all([stopFlow(), put]);
      const next = await start({ reply: 'flow' });
      assert.deepEqual(
        [tree(), readFileSync(path.join(folder, 'sub/a.txt'), 'utf8'), next.received.all],
        [BEFORE, 'old', []],
      );
    });
  });

  it('lets peers only list and fetch when it is read-only', async () => {
    const flow = await start({ access: 'read-only' });
    const client = await inSub(flow);
    await client.changeFolder('/sub', { create: true });
    assert.equal(String((await client.get({ name: 'a.txt' })).body), 'old');
    for (const change of [
      () => client.put({ name: 'b.txt', body: 'x' }),
      () => client.delete('a.txt'),
      () => client.move('a.txt', 'b.txt'),
      () => client.copy('a.txt', 'b.txt'),
      () => client.changeFolder('new', { create: true }),
      async () => (await libraryClient(flow)).put({ name: 'pushed.txt', body: 'x' }),
    ]) {
      await assert.rejects(change(), { responseCode: 0xc3 });
    }
    assert.deepEqual(tree(), BEFORE);
  });

  const ACTS = {
    get: (client) => client.get({ name: 'a.txt' }),
    copy: (client) => client.copy('a.txt', 'b.txt'),
    move: (client) => client.move('a.txt', '../c.txt'),
    delete: (client) => client.delete('b.txt'),
  };
  const HEARD = ['get /sub a.txt', 'copy /sub a.txt /sub/b.txt', 'move /sub a.txt /c.txt', 'delete /sub b.txt'];
  const heard = (flow) =>
    flow.received.all.map(({ obex }) => [obex.operation, obex.folder, obex.name, obex.destName ?? []].flat().join(' '));

  it('announces what it has served, but neither listings nor failures', async () => {
    const flow = await start({ announce: true, output: 'auto' });
    const client = await inSub(flow);
    await listFolder(client);
    await assert.rejects(client.delete('absent'));
    await assert.rejects(client.copy('a.txt', 'a.txt'));
    for (const act of Object.values(ACTS)) await act(client);
    assert.deepEqual(heard(flow), HEARD);
    assert.ok(flow.received.all.every((msg) => !('payload' in msg)));
  });

  it("waits for the flow's verdict on each", async () => {
    const flow = await start({ announce: true, reply: 'flow' });
    const client = await inSub(flow);
    for (const act of Object.values(ACTS)) {
      const before = tree();
      const refused = assert.rejects(act(client), { responseCode: 0xc3 });
      await Promise.all([answer(flow, await flow.received.next(), 'forbidden'), refused]);
      assert.deepEqual(tree(), before);
      const done = act(client);
      await answer(flow, await flow.received.next(), 'success');
      assert.equal((await done).body?.toString(), act === ACTS.get ? 'old' : undefined);
    }
    assert.deepEqual([heard(flow), tree()], [HEARD.flatMap((line) => [line, line]), ['c.txt', 'sub']]);
  });

  it('lists many files in order, and looks only at those that a client goes on to read', async () => {
    const names = Array.from({ length: 3000 }, (_, index) => `${index}.csv`).sort();
    for (const name of names) writeFileSync(path.join(folder, name), '');
    const flow = await start();
    const listed = await listFolder(await libraryClient(flow, { service: 'file-transfer' }));
    assert.deepEqual(
      listed.map(({ name }) => name),
      [...names, 'sub'],
    );

    const lstat = mock.method(disk, 'lstat');
    const client = await wire.rawClient(flow.port);
    assert.equal(await client.code(wire.packet(0x83, wire.type('x-obex/folder-listing'))), 0x90);
    await wire.closeAll();
    await flow.put('after');
    assert.ok(lstat.mock.callCount() < 200, String(lstat.mock.callCount()));
  });

  it('refuses a name that FAT or Windows would turn into a refused one', async () => {
    const flow = await start({ refuseNames: '*.exe, a_b' });
    for (const name of ['setup.exe.', 'setup.EXE . ', 'a?b']) await assert.rejects(flow.put(name), /Forbidden/);
    assert.deepEqual(tree(), BEFORE);
  });
});

describe("obex-server-in's Output", () => {
  afterEach(stopFlow);
  const latin1 = Buffer.from('é,1', 'latin1');
  const SENT = {
    'a.csv': Buffer.from('é,1'),
    'b.csv': latin1,
    'c.jpg': Buffer.from('abc'),
    'd.json': Buffer.from('{}'),
  };
  const EXPECTED = {
    auto: ['é,1', latin1, Buffer.from('abc'), '{}'],
    text: ['é,1', 'é,1', 'abc', '{}'],
    buffer: Object.values(SENT),
  };

  async function received(server, sent = SENT) {
    const flow = await startPair({ server: { folder: scratchFolder(), ...server } });
    for (const [name, body] of Object.entries(sent)) await flow.put(name, body);
    return flow.received.all;
  }

  for (const store of ['memory', 'folder']) {
    for (const [output, expected] of Object.entries(EXPECTED)) {
      it(`is ${output}, from ${store}`, async () => {
        assert.deepEqual(
          (await received({ store, output })).map(({ payload }) => payload),
          expected,
        );
      });
    }
  }

  for (const [output, size] of [
    ['path', 1],
    ['auto', 2 ** 24 + 1],
  ]) {
    it(`is the path with ${output} and ${size} bytes`, async () => {
      const [{ payload, filename }] = await received({ store: 'folder', output }, { 'a.txt': Buffer.alloc(size) });
      assert.deepEqual([payload, path.basename(filename)], [filename, 'a.txt']);
    });
  }
});
