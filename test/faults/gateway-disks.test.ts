import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statfsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileBody } from '../../lib';
import { mirror } from '../support/mirrors';
import { scratchFolder, seededBytes } from '../support/files';
import { libraryServer } from '../support/library';
import { openOutbox } from '../support/outboxes';
import { freePort } from '../support/ports';
import { canCutPower, ext4Disk } from '../support/power-cut';
import { treeDevice, treeOf } from '../support/tree-device';
import { until } from '../support/wait';
import { closeAll, closeLater } from '../support/wire';

const textOf = (name) => seededBytes(20_000, name).toString('hex');

describe('the mirror and the outbox, on a real ext4 disk', function () {
  this.timeout(120_000);
  let disk, folder;
  const keep = (mounted) => (closeLater(() => mounted.remove()), mounted);
  const afterBoot = (cut) => path.join(keep(cut.mount()).folder, 'new/folder');
  before(function () {
    if (!canCutPower()) this.skip();
  });
  beforeEach(() => {
    disk = keep(ext4Disk());
    folder = path.join(disk.folder, 'new/folder');
  });
  afterEach(closeAll);

  async function deliverFrom(queue, count) {
    const server = await libraryServer();
    const { settled, delivered, refused } = openOutbox(server, queue);
    await settled(count);
    assert.deepEqual(refused, []);
    for (const { name, body } of server.objects) assert.equal(String(body), textOf(name), name);
    return delivered.map(({ attributes, repeated }) => attributes.name + (repeated ? ' again' : ''));
  }

  it('delivers all that was added before a power cut, also a file that was moved in unsynced', async () => {
    const { add } = openOutbox({ port: await freePort() }, folder);
    await add('a', textOf('a'));
    const first = disk.cut();
    const original = path.join(disk.folder, 'b');
    writeFileSync(original, textOf('b'));
    await add('b', await fileBody(original), { original });
    const second = disk.cut();
    assert.deepEqual(await deliverFrom(afterBoot(first), 1), ['a']);
    assert.deepEqual(await deliverFrom(afterBoot(second), 2), ['a', 'b']);
  });

  it('repeats and marks the file that was on its way at a power cut, and no earlier one', async () => {
    const away = openOutbox({ port: await freePort() }, folder);
    for (const name of ['a', 'b', 'c']) await away.add(name, textOf(name));
    await away.close();
    const cuts = [];
    await openOutbox(await libraryServer({ putComplete: () => void cuts.push(disk.cut()) }), folder).settled(3);
    assert.deepEqual(await deliverFrom(afterBoot(cuts[0]), 3), ['a again', 'b', 'c']);
    assert.deepEqual(await deliverFrom(afterBoot(cuts[1]), 2), ['b again', 'c']);
    assert.deepEqual(await deliverFrom(afterBoot(cuts[2]), 1), ['c again']);
  });

  it('has each file whole on disk at the moment that the device deletes it, and keeps it when the name returns', async () => {
    const device = await treeDevice(Object.fromEntries(['a', 'x/b', 'x/y/c'].map((file) => [file, textOf(file)])));
    const cuts = [];
    const { remove } = device;
    device.remove = (file) => (cuts.push([file, disk.cut()]), remove(file));
    assert.equal((await mirror(device, folder, { removeRemote: true })).removed, 3);
    for (const [file, cut] of cuts) {
      const copy = afterBoot(cut);
      assert.equal(readFileSync(path.join(copy, file), 'utf8'), textOf(file));
      await mirror(await treeDevice({ [file]: textOf('the next') }), copy, { removeRemote: true });
      assert.deepEqual([treeOf(copy)[file], treeOf(copy)[`${file} (1)`]], [textOf(file), textOf('the next')]);
    }
  });

  it('mirrors what fits, leaves room, and deletes from the device nothing that did not fit', async () => {
    const device = await treeDevice({
      a: 'a',
      large: Buffer.alloc(20_000_000),
      unlisted: Buffer.alloc(20_000_000),
      z: 'z',
    });
    const { describe } = device;
    device.describe = (file) => (file === 'unlisted' ? {} : describe(file));
    const { failures } = await mirror(device, folder, { removeRemote: true });
    assert.deepEqual(
      failures.map(({ message }) => /the disk is full/.test(message)),
      [true, true],
    );
    assert.deepEqual([Object.keys(device.files), device.fetched.includes('large')], [['large', 'unlisted'], false]);
    assert.deepEqual(readdirSync(folder).sort(), ['.obex-mirror', 'a', 'z']);
  });

  it('refuses a file for which there is no room, and still empties an outbox on a full disk', async () => {
    const away = openOutbox({ port: await freePort() }, folder);
    await away.add('a', textOf('a'));
    const { bavail, bsize } = statfsSync(folder);
    await assert.rejects(away.add('large', Buffer.alloc(bavail * bsize - 10_000)), /the disk is full/);
    assert.throws(() => writeFileSync(path.join(disk.folder, 'filler'), Buffer.alloc(20_000_000)), { code: 'ENOSPC' });
    await assert.rejects(away.add('b', 'b'), /the disk is full/);
    await away.close();
    assert.deepEqual(await deliverFrom(folder, 1), ['a']);
  });

  it('writes nothing under the mount point of a disk that was pulled, and carries on once it is back', async () => {
    const point = scratchFolder();
    const plug = () => execFileSync('mount', ['--bind', disk.folder, point]);
    const pull = () => execFileSync('umount', ['--lazy', point]);
    let isThere = false;
    const server = await libraryServer({ connect: () => (isThere ? undefined : { code: 0xd3 }) });
    plug();
    closeLater(pull);
    const { add, outbox, settled } = openOutbox(server, path.join(point, 'queue'));
    await add('a');
    const logger = await treeDevice({ first: '1' });
    const collect = () => mirror(logger, path.join(point, 'logs'), { removeRemote: true });
    await collect();
    logger.files.second = '2';
    pull();
    try {
      await assert.rejects(add('b'), /has gone/);
      await assert.rejects(collect(), /has gone/);
      await until(() => /has gone/.test(outbox.backlog.failure?.message));
      assert.deepEqual(readdirSync(point), []);
    } finally {
      plug();
    }
    await collect();
    assert.deepEqual(treeOf(path.join(point, 'logs')), { first: '1', second: '2' });
    isThere = true;
    await add('c');
    await settled(2);
    assert.deepEqual(
      server.objects.map(({ name }) => name),
      ['a', 'c'],
    );
  });
});
