import assert from 'node:assert/strict';
import {
  appendFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { refusal, ResponseCode } from '../../../../lib';
import { disk } from '../../../../lib/storage/disk/calls';
import { scratchFolder } from '../../../support/files';
import { NOON, treeDevice, treeOf } from '../../../support/tree-device';
import { closeAll } from '../../../support/wire';
import { mirror, unmeasured } from '../../../support/mirrors';

describe('mirrorFolder', () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(closeAll);
  afterEach(() => mock.restoreAll());
  const at = (name) => path.join(folder, name);

  it('copies the tree below the folder, with its times, and then only what is new, changed or gone here', async () => {
    const wanted = { 'a.txt': 'a', 'b.txt': 'b', 'c.txt': 'c', 'sub/ü #1.txt': '', 'sub/deep/d.txt': 'd' };
    const below = Object.entries({ ...wanted, 'empty/': '' }).map(([file, text]) => [`logs/${file}`, text]);
    const device = await treeDevice({ 'other.txt': 'no', ...Object.fromEntries(below) });
    const run = () => mirror(device, folder, { remoteFolder: '/logs' });
    const first = await run();
    assert.deepEqual([first.counts, treeOf(folder)], [[5, 0, 0], wanted]);
    assert.deepEqual([statSync(at('sub/deep/d.txt')).mtime, readdirSync(at('empty'))], [NOON, []]);
    const { filename, folder: from, length } = first.told.find(({ name }) => name === 'd.txt');
    assert.deepEqual([filename, from, length], [at('sub/deep/d.txt'), '/logs/sub/deep', 1]);

    device.fetched.length = 0;
    assert.deepEqual([(await run()).counts, device.fetched], [[0, 5, 0], []]);

    // The device's clock has jumped back, and the size is the same.
    Object.assign(device.files, { 'logs/a.txt': 'A', 'logs/b.txt': 'longer', 'logs/new.txt': 'new' });
    device.times['logs/a.txt'] = new Date('1980-01-01T00:00:00Z');
    delete device.files['logs/sub/deep/d.txt'];
    rmSync(at('c.txt'));
    assert.deepEqual((await run()).counts, [4, 1, 0]);
    assert.deepEqual(treeOf(folder), { ...wanted, 'a.txt': 'A', 'b.txt': 'longer', 'new.txt': 'new' });
  });

  it('takes name patterns for files, and leaves out refused folders', async () => {
    const device = await treeDevice({
      'a.CSV': 'a',
      'b.jpg': 'b',
      'x.tmp.csv': 'x',
      'sub/c.csv': 'c',
      '.cache/d.csv': 'd',
    });
    await mirror(device, folder, { acceptNames: ['*.csv'], refuseNames: ['*.tmp.*', '.cache'] });
    assert.deepEqual(treeOf(folder), { 'a.CSV': 'a', 'sub/c.csv': 'c' });
  });

  it('compares the bytes where a listing has neither size nor time', async () => {
    const device = await treeDevice({ a: '1', b: '2' });
    device.describe = () => ({});
    await mirror(device, folder);
    device.files.b = '3';
    assert.deepEqual([(await mirror(device, folder)).counts, treeOf(folder)], [[1, 1, 0], { a: '1', b: '3' }]);
  });

  it('lets a file that is refused, or that breaks the link, fail alone, and tries it next time', async () => {
    const device = await treeDevice({ a: 'a', locked: 'l', fatal: 'f', z: 'z' });
    const { give } = device;
    device.give = (file, request) => {
      if (file === 'locked') throw refusal(ResponseCode.forbidden, 'In use.');
      if (file === 'fatal') void request.connection.close();
      return give(file);
    };
    const { counts, failures } = await mirror(device, folder);
    assert.deepEqual(
      [counts, failures.map(({ code }) => code)],
      [
        [2, 0, 2],
        ['OBEX_REFUSED', 'OBEX_LINK_LOST'],
      ],
    );
    assert.match(failures[0].message, /^"\/locked" was not copied/);
    device.give = give;
    assert.deepEqual((await mirror(device, folder)).counts, [2, 2, 0]);
    assert.deepEqual(readdirSync(folder).sort(), ['.obex-mirror', 'a', 'fatal', 'locked', 'z']);
  });

  it('ends the run once the link has broken on ten files in a row', async () => {
    const device = await treeDevice(Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`f${index}`, 'x'])));
    device.give = (_, request) => request.connection.close().then(() => undefined);
    const { counts, interruption } = await mirror(device, folder);
    assert.deepEqual([counts, interruption.code], [[0, 0, 10], 'OBEX_LINK_LOST']);
  });

  it('rejects where the folder is not on the device, and makes none here', async () => {
    const device = await treeDevice({});
    await assert.rejects(mirror(device, at('new'), { remoteFolder: 'missing' }), { code: 'OBEX_NOT_FOUND' });
    await assert.rejects(mirror(device, at('new'), { remoteFolder: '../..' }), { code: 'OBEX_BAD_INPUT' });
    assert.deepEqual(readdirSync(folder), []);
  });

  for (const [how, answer, listsSize] of [
    ['ends early with no Length', () => ({ body: unmeasured('good') }), true],
    ['ends early with a Length to match', () => ({ body: 'good' }), true],
    ['has no body', () => ({}), true],
    ['ends early, with no size anywhere', () => ({ body: unmeasured('good') }), false],
  ]) {
    it(`keeps the good copy when a fetch ${how}`, async () => {
      const device = await treeDevice({ a: 'good copy' });
      if (!listsSize) device.describe = () => ({});
      await mirror(device, folder);
      device.times.a = new Date();
      device.give = answer;
      const { failures } = await mirror(device, folder);
      assert.deepEqual([failures.map(({ code }) => code), treeOf(folder)], [['OBEX_INCOMPLETE'], { a: 'good copy' }]);
    });
  }

  it('keeps alike names apart, each in the same place from run to run', async () => {
    const long = '測定記録'.repeat(20);
    const names = [
      `${long}_1.csv`,
      `${long}_2.csv`,
      'A:log',
      'A_log',
      'B:log',
      'a.txt',
      'A.TXT',
      'a.txt.',
      'a (1).txt',
    ];
    names.push('x\\y', 'x_y', '...', '.obex-mirror', 'é', 'e\u0301', 'Logs/f', 'logs/f', 'LOGS');
    const device = await treeDevice(Object.fromEntries(names.map((name) => [name, `1 ${name}`])));
    assert.deepEqual((await mirror(device, folder)).counts, [names.length, 0, 0]);
    const places = treeOf(folder);
    assert.equal(new Set(Object.keys(places).map((name) => name.normalize().toLowerCase())).size, names.length);

    for (const name of names) delete device.files[name];
    for (const name of names.reverse()) device.files[name] = `22 ${name}`;
    await mirror(device, folder);
    const updated = Object.entries(places).map(([file, text]) => [file, text.replace('1', '22')]);
    assert.deepEqual(treeOf(folder), Object.fromEntries(updated));
  });

  it('replaces no file that it did not make, and follows no link', async function () {
    if (process.platform === 'win32') this.skip(); // Wine makes no links.
    const outside = scratchFolder();
    writeFileSync(at('mine.txt'), 'my own');
    writeFileSync(at('same.txt'), 'same');
    symlinkSync(outside, at('sub'));
    mkdirSync(at('folder'));
    await mirror(await treeDevice({ 'mine.txt': 'theirs', 'same.txt': 'same', 'sub/a': 'a', folder: 'f' }), folder);
    const expected = { 'mine.txt': 'my own', 'mine (1).txt': 'theirs', 'same.txt': 'same', 'sub (1)/a': 'a' };
    assert.deepEqual([treeOf(folder), readdirSync(outside)], [{ ...expected, 'folder (1)': 'f' }, []]);
  });

  it('keeps two devices apart in one folder, though their files are listed alike', async () => {
    const devices = [await treeDevice({ log: 'one', ini: 'x' }), await treeDevice({ log: 'two', ini: 'x' })];
    const runBoth = () => Promise.all(devices.map((device, index) => mirror(device, folder, { source: `${index}` })));
    await runBoth();
    assert.deepEqual(Object.values(treeOf(folder)).sort(), ['one', 'two', 'x']);
    devices[1].files.ini = 'yy';
    assert.deepEqual(
      (await runBoth()).map(({ counts }) => counts),
      [
        [0, 2, 0],
        [1, 1, 0],
      ],
    );
    assert.deepEqual(Object.values(treeOf(folder)).sort(), ['one', 'two', 'x', 'yy']);
  });

  describe('and its list of copies', () => {
    let device;
    beforeEach(async () => {
      device = await treeDevice({ a: 'a', b: 'b' });
      await mirror(device, folder);
    });

    for (const [what, damage, counts] of [
      ['is lost', (file) => rmSync(file), [2, 0, 0]],
      ['is all zeros', (file) => writeFileSync(file, Buffer.alloc(300)), [2, 0, 0]],
      ['ends in half a line', (file) => appendFileSync(file, '{"source":"dev'), [0, 2, 0]],
      [
        'points outside',
        (file) => writeFileSync(file, readFileSync(file, 'utf8').replace('"local":"a"', '"local":"../a"')),
        [1, 1, 0],
      ],
    ]) {
      it(`makes no second copy, and clears away a part, where the list ${what}`, async () => {
        damage(at('.obex-mirror'));
        writeFileSync(at('.obex-mirror-left-by-a-kill'), 'half');
        assert.deepEqual((await mirror(device, folder)).counts, counts);
        assert.deepEqual((await mirror(device, folder)).counts, [0, 2, 0]);
        assert.deepEqual(readdirSync(folder).sort(), ['.obex-mirror', 'a', 'b']);
      });
    }

    it('keeps it short while a file changes run after run', async () => {
      for (let run = 0; run < 12; run++) {
        device.files.a += 'a';
        await mirror(device, folder);
      }
      assert.ok(readFileSync(at('.obex-mirror'), 'utf8').split('\n').length <= 7);
    });

    it('leaves one of a later version alone', async () => {
      writeFileSync(at('.obex-mirror'), '{"version":2}\n');
      await assert.rejects(mirror(device, folder), /later version/);
    });
  });

  it('makes no folder on a disk that is down to its floor', async () => {
    const device = await treeDevice({ 'old/': '' });
    await mirror(device, folder);
    mock.method(disk, 'statfs', async () => ({ bsize: 1, blocks: 1000, bavail: 49 }));
    device.files['new/'] = '';
    const { failures } = await mirror(device, folder);
    assert.equal(failures.length, 1);
    assert.match(failures[0].message, /new.*the disk is full/);
    assert.deepEqual(readdirSync(folder).sort(), ['.obex-mirror', 'old']);
  });
});
