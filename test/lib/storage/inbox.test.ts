import assert from 'node:assert/strict';
import fs, { linkSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { disk } from '../../../lib/storage/disk/calls';
import { Inbox } from '../../../lib/storage/inbox';
import { scratchFolder } from '../../support/files';

const ID = '00000000-0000-4000-8000-000000000000';

describe('Inbox', () => {
  let root;
  let inbox;
  beforeEach(() => {
    inbox = new Inbox((root = scratchFolder()));
  });
  afterEach(() => mock.restoreAll());

  const contents = () =>
    Object.fromEntries(readdirSync(root).map((name) => [name, readFileSync(path.join(root, name), 'utf8')]));
  const plant = (files) => Object.entries(files).forEach(([name, text]) => writeFileSync(path.join(root, name), text));
  const receipt = (file, version = 1) => JSON.stringify({ version, file, details: 'details' });

  async function store(name, text, replace = false, awaitsVerdict = false) {
    const sink = await inbox.receive();
    await sink.write([Buffer.from(text)]);
    const { arrival, place } = await sink.finish();
    await place({ folder: [], name, replace, awaitsVerdict, details: text });
    return arrival;
  }

  async function checkNoneOverwritten() {
    const texts = Array.from({ length: 30 }, (_, index) => `text ${index}`);
    await Promise.all(texts.map(async (text) => (await store('a.txt', text)).settle()));
    assert.deepEqual(Object.values(contents()).sort(), texts.sort());
  }

  it('gives each of many files with one name its own', checkNoneOverwritten);

  it('does so without hard links too, and with a name that the disk refuses', async () => {
    mock.method(disk, 'link', async (_from, to) => {
      throw Object.assign(new Error('FAT'), { code: to.includes('?') ? 'EINVAL' : 'EPERM' });
    });
    await checkNoneOverwritten();
    assert.equal(path.basename((await store('why?.txt', 'x')).path), 'why_.txt');
  });

  it('finds a free name among many from before a restart', async () => {
    plant(Object.fromEntries(Array.from({ length: 100 }, (_, index) => [index ? `a (${index}).txt` : 'a.txt', ''])));
    assert.equal(path.basename((await store('a.txt', 'x')).path), 'a (100).txt');
  });

  it('syncs the body and its receipt before it has a name, and the folder after', async () => {
    const { fsync } = disk;
    const seen = [];
    mock.method(disk, 'fsync', async (fd) => {
      const stats = fs.fstatSync(fd);
      await fsync(fd);
      seen.push([stats.isDirectory() ? 'folder' : 'file', fs.existsSync(path.join(root, 'a.txt'))]);
    });
    await store('a.txt', 'x');
    // Windows cannot sync a folder.
    const folder = process.platform === 'win32' ? [] : [['folder', true]];
    assert.deepEqual(seen, [['file', false], ['file', false], ...folder]);
  });

  it('lets files that end together share their receipt, and announces each that was left', async () => {
    const texts = Array.from({ length: 30 }, (_, index) => `text ${index}`);
    const arrivals = await Promise.all(texts.map((text) => store('a.txt', text)));
    assert.ok(readdirSync(root).filter((name) => name.endsWith('.json')).length < texts.length);
    await Promise.all(arrivals.map((arrival) => arrival.release()));
    const found = await new Inbox(root).open();
    for (const { arrival, details } of found) {
      assert.equal(readFileSync(arrival.path, 'utf8'), details);
      await arrival.settle();
    }
    assert.deepEqual([found.length, Object.values(contents()).sort()], [30, texts.sort()]);
  });

  for (const failing of [1, 2, 3]) {
    it(`leaves nothing when sync ${failing} fails`, async () => {
      const { fsync } = disk;
      let count = 0;
      mock.method(disk, 'fsync', (fd) => (++count === failing ? Promise.reject(new Error('EIO')) : fsync(fd)));
      const [open, close] = [mock.method(disk, 'open'), mock.method(disk, 'close')];
      const sink = await inbox.receive();
      const { arrival, place } = await sink.finish();
      await assert.rejects(place({ folder: [], name: 'a', replace: false }), { code: 'OBEX_STORAGE', message: /EIO/ });
      await arrival.cancel();
      assert.equal(close.mock.callCount(), open.mock.callCount(), 'every file is closed');
      assert.deepEqual(contents(), {});
    });
  }

  for (const links of [true, false]) {
    it(`brings back what an undecided file replaced, ${links ? 'with' : 'without'} hard links`, async () => {
      if (!links) mock.method(disk, 'link', () => Promise.reject(Object.assign(new Error('FAT'), { code: 'EPERM' })));
      plant({ 'a.txt': 'old' });
      for (const end of ['cancel', 'release']) {
        await (await store('a.txt', 'unwanted', true, true))[end]();
        assert.deepEqual(contents(), { 'a.txt': 'old' });
      }
      const movedAway = await store('a.txt', 'unwanted', true, true);
      fs.rmSync(movedAway.path);
      await movedAway.cancel();
      assert.deepEqual(contents(), { 'a.txt': 'old' });
      await (await store('a.txt', 'new', true, true)).settle();
      assert.deepEqual(contents(), { 'a.txt': 'new' });
    });
  }

  it('replaces a file on request, and brings it back if that is cancelled', async () => {
    plant({ 'a.txt': 'old' });
    await (await store('a.txt', 'refused', true)).cancel();
    assert.deepEqual(contents(), { 'a.txt': 'old' });
    await (await store('a.txt', 'new', true)).settle();
    assert.deepEqual(contents(), { 'a.txt': 'new' });
  });

  it('never removes another object when it cancels one', async () => {
    const moved = await store('a.txt', 'refused', false, true);
    fs.rmSync(moved.path);
    await (await store('a.txt', 'accepted')).settle();
    plant({ 'a.txt': "another program's" });
    await moved.cancel();
    assert.deepEqual(contents(), { 'a.txt': "another program's", 'a (1).txt': 'accepted' });
    fs.rmSync(path.join(root, 'a (1).txt'));

    const first = await store('a.txt', 'refused', true);
    const later = ['refused too', 'accepted at last'].map(async (text) => {
      const arrival = await store('a.txt', text, true);
      await (text.startsWith('accepted') ? arrival.settle() : arrival.cancel());
    });
    await sleep(50);
    await Promise.all([first.cancel(), ...later]);
    assert.deepEqual(contents(), { 'a.txt': 'accepted at last' });
  });

  it('leaves alone what another server in this process has in hand', async () => {
    const [unfinished, unannounced] = [await inbox.receive(), await store('a.txt', 'x')];
    assert.deepEqual(await new Inbox(root).open(), []);
    assert.equal(readdirSync(root).length, 3);
    await unfinished.discard();
    await unannounced.release();
    const [{ arrival, details }] = await new Inbox(root).open();
    await arrival.settle();
    assert.deepEqual([details, contents()], ['x', { 'a.txt': 'x' }]);
  });

  describe('in format 1, after a crash', () => {
    const [part, json, old] = ['part', 'json', 'old'].map((kind) => `.obex-${ID}.${kind}`);
    for (const [when, files, announced, left] of [
      ['in the body', { [part]: 'ha' }, [], {}],
      ['in the receipt', { [part]: 'new', [json]: '{"vers' }, [], {}],
      ['before the name', { [part]: 'new', [json]: receipt('a') }, [], {}],
      ['before the name, which another has', { [part]: 'new', [json]: receipt('a'), a: 'other' }, [], { a: 'other' }],
      ['before replacing', { [part]: 'new', [json]: receipt('a'), [old]: 'old', a: 'old' }, [], { a: 'old' }],
      ['after the name', { [json]: receipt('a'), a: 'new' }, ['a'], { a: 'new' }],
      ['after replacing', { [json]: receipt('a'), [old]: 'old', a: 'new' }, ['a'], { a: 'new' }],
      ['after the flow took the file away', { [json]: receipt('a') }, [], {}],
      ['with a receipt that leads out', { [json]: receipt('../a') }, [], {}],
    ]) {
      it(when, async () => {
        plant(files);
        const found = await inbox.open();
        for (const { arrival } of found) await arrival.settle();
        assert.deepEqual(
          [found.map(({ arrival }) => path.relative(root, arrival.path)), contents()],
          [announced, left],
        );
      });
    }

    it('between linking the name and removing the part', async () => {
      plant({ [part]: 'new', [json]: receipt('a') });
      linkSync(path.join(root, part), path.join(root, 'a'));
      await (await inbox.open())[0].arrival.settle();
      assert.deepEqual(contents(), { a: 'new' });
    });

    it("keeps a later release's receipt", async () => {
      plant({ [json]: receipt('a', 3), a: 'new' });
      assert.deepEqual([await inbox.open(), readdirSync(root).length], [[], 2]);
    });
  });
});
