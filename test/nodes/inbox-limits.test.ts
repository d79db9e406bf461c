import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { parseSubfolder } from '../../lib/gateway/server/subfolder';
import { disk } from '../../lib/storage/disk/calls';
import { scratchFolder } from '../support/files';
import { stopFlow } from '../support/flows';
import { startPair } from '../support/obex-flow';
import { until } from '../support/wait';
import * as wire from '../support/wire';

const FULL = { code: 'OBEX_REFUSED', message: /full/ };
const DATABASE_FULL = 0xe0;
const CONTINUE = 0x90;

describe("an inbox's filing and limits", () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(async () => {
    mock.restoreAll();
    await wire.closeAll();
    await stopFlow();
  });

  const start = (server = {}) => startPair({ server: { store: 'folder', folder, ...server } });
  const restart = (server?) => stopFlow().then(() => start(server));
  const tree = () =>
    readdirSync(folder, { recursive: true })
      .filter((name) => !name.startsWith('.obex-'))
      .sort();
  const bytes = (count) => Buffer.alloc(count, 'x');
  const serverError = (flow) => until(() => flow.errors.all.find(({ error }) => error.source.id === 'server')?.error);
  const announce = async (flow, length) => {
    const client = await wire.rawClient(flow.port);
    return { client, code: await client.code(wire.packet(0x02, wire.name('big'), wire.length(length))) };
  };

  /** A disk that holds nothing but the inbox. */
  function diskOf(size) {
    mock.restoreAll();
    const used = () =>
      readdirSync(folder).reduce(
        (sum, name) => sum + (statSync(path.join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
        0,
      );
    mock.method(disk, 'statfs', async () => ({ bsize: 1, blocks: size, bavail: size - used() }));
  }

  describe('Keep free', () => {
    it('is a twentieth of a small disk, and 64 MiB of a large one', async () => {
      for (const [size, floor] of [
        [100_000, 5000],
        [2 ** 32, 2 ** 26],
      ]) {
        diskOf(size);
        const flow = await restart({ minFree: '' });
        assert.equal((await announce(flow, size - floor + 1)).code, DATABASE_FULL);
        assert.match(
          (await serverError(flow)).message,
          RegExp(`the disk is full, but for the ${floor} bytes of "Keep free"`),
        );
        assert.equal((await announce(flow, size - floor - 1)).code, CONTINUE);
        await wire.closeAll();
      }
    });

    it('reserves what a crowd announces, and frees it when a sender leaves', async () => {
      diskOf(1_000_000);
      const flow = await start({ minFree: 100_000 });
      const crowd = await Promise.all(Array.from({ length: 10 }, () => announce(flow, 250_000)));
      assert.equal(crowd.filter(({ code }) => code === CONTINUE).length, 3);
      await wire.closeAll();
      await until(() => readdirSync(folder).length === 0);
      await until(() => flow.put('a', bytes(800_000)).catch(() => false));
    });

    it('stops a body that announced no length', async () => {
      diskOf(100_000);
      const flow = await start({ minFree: 50_000 });
      const client = await wire.rawClient(flow.port);
      await client.ask(wire.packet(0x02, wire.name('a')));
      let sent = 0;
      while ((await client.code(wire.packet(0x02, wire.body(bytes(200))))) === CONTINUE) sent += 200;
      assert.ok(sent > 45_000 && sent <= 50_000, String(sent));
      assert.deepEqual(readdirSync(folder), []);
    });

    it('lets a client enter the folders that exist, and make no more', async () => {
      mkdirSync(path.join(folder, 'old'));
      diskOf(100_000);
      const flow = await start({ minFree: 100_000, service: 'file-transfer' });
      const enter = (to) => flow.run('setpath', { obex: { path: to, create: true } });
      await enter('/old');
      await assert.rejects(enter('/old/new'), FULL);
      assert.match((await serverError(flow)).message, /no room for a folder.*"Keep free"/);
      assert.deepEqual(tree(), ['old']);
    });

    it('makes room for a folder as for a file', async () => {
      diskOf(100_000);
      const settings = { minFree: 10_000, whenFull: 'remove-oldest', service: 'file-transfer' };
      await (await start(settings)).put('a', bytes(50_000));
      writeFileSync(path.join(folder, 'foreign'), bytes(45_000));
      await (
        await restart(settings)
      ).run('setpath', {
        obex: { path: 'new', create: true },
      });
      assert.deepEqual(tree(), ['foreign', 'new']);
    });

    it('makes room for bytes that come, but not for a claim, nor where that would not help', async () => {
      diskOf(1_000_000);
      const flow = await start({ minFree: 100_000, whenFull: 'remove-oldest' });
      for (const name of 'abcd') await flow.put(name, bytes(200_000));
      assert.equal((await announce(flow, 800_000)).code, CONTINUE);
      await assert.rejects(flow.put('huge', bytes(950_000)), FULL);
      assert.deepEqual(tree(), [...'abcd']);
      await flow.put('e', bytes(400_000));
      assert.deepEqual(tree(), [...'cde']);
    });
  });

  describe('Quota', () => {
    it('counts only its own files, across a restart, and notices those that were moved away', async () => {
      writeFileSync(path.join(folder, 'foreign'), bytes(5000));
      let flow = await start({ quota: 1000 });
      await flow.put('a', bytes(600));
      flow = await restart({ quota: 1000 });
      await assert.rejects(flow.put('b', bytes(600)), FULL);
      assert.match((await serverError(flow)).message, /"Quota" of 1000 bytes/);
      await flow.put('fits', bytes(400));
      renameSync(path.join(folder, 'a'), path.join(scratchFolder(), 'a'));
      await flow.put('b', bytes(600));
      assert.deepEqual(tree(), ['b', 'fits', 'foreign']);
    });

    it('removes the oldest, and never a file that took the name of one', async () => {
      const settings = { quota: 1000, whenFull: 'remove-oldest' };
      let flow = await start(settings);
      for (const name of 'cba') await flow.put(name, bytes(300));
      rmSync(path.join(folder, 'c'));
      writeFileSync(path.join(folder, 'c'), bytes(299));
      flow = await restart(settings);
      await flow.put('d', bytes(300));
      assert.deepEqual(tree(), [...'abcd']);
      await flow.put('e', bytes(300));
      await assert.rejects(flow.put('huge', bytes(1001)), FULL);
      assert.deepEqual(tree(), [...'acde']);
    });

    it('removes nothing for a file that the flow refuses', async () => {
      const flow = await start({ quota: 1000, whenFull: 'remove-oldest', reply: 'flow' });
      for (const code of ['success', 'forbidden']) {
        const put = flow.put(code, bytes(900)).catch(() => undefined);
        await flow.run('answer', { ...(await flow.received.next()), obex: { code } });
        await put;
      }
      assert.deepEqual(tree(), ['success']);
    });

    it('lets a file be replaced at its limit, and follows moves and copies', async () => {
      const flow = await start({ quota: 1000, service: 'file-transfer' });
      await flow.put('a', bytes(600));
      await flow.put('a', bytes(700));
      await flow.run('put', { obex: { action: 'move', name: 'a', destName: 'b' } });
      await assert.rejects(flow.put('c', bytes(600)), FULL);
      await assert.rejects(flow.run('put', { obex: { action: 'copy', name: 'b', destName: 'c' } }), FULL);
      assert.deepEqual(tree(), ['b']);
    });
  });

  describe('Keep for', () => {
    const ledger = () => path.join(folder, '.obex-stored.jsonl');

    it('goes by the day of arrival, whatever time the sender gave, and tidies emptied subfolders', async () => {
      const settings = { keepDays: 30, keepTime: true, subfolder: '{address}/{date}' };
      writeFileSync(path.join(folder, 'foreign'), '');
      const flow = await start(settings);
      await flow.put('a', 'x', { time: '2001-02-03T04:05:06Z' });
      const { filename } = await flow.received.next();
      assert.equal(statSync(filename).mtime.toISOString(), '2001-02-03T04:05:06.000Z');
      await restart(settings);
      assert.ok(existsSync(filename));

      const aged = readFileSync(ledger(), 'utf8').replace(/"stored":\d+/, `"stored":${Date.now() - 31 * 86_400_000}`);
      writeFileSync(ledger(), `${aged}\n{"file":"torn by a power c`);
      await restart(settings);
      assert.deepEqual(tree(), ['foreign']);
    });

    it('removes a file while it runs', async () => {
      const flow = await start({ keepDays: 0.2 / 86_400 });
      await flow.put('a');
      await until(() => tree().length === 0);
    });

    it('does not take a clock that is set forward for time that has passed', async () => {
      const flow = await start({ keepDays: 1, quota: 2, whenFull: 'remove-oldest' });
      for (const name of 'ab') await flow.put(name);
      const later = Date.now() + 400 * 86_400_000;
      mock.method(Date, 'now', () => later);
      await flow.put('c');
      assert.deepEqual(tree(), ['b', 'c']);
    });
  });

  describe('Subfolder', () => {
    it('files a push by sender and day', async () => {
      const flow = await start({ subfolder: 'from {name}/{date}' });
      await flow.put('a.txt');
      const { filename } = await flow.received.next();
      assert.match(path.relative(folder, filename), /^from 127\.0\.0\.1.\d{4}-\d\d-\d\d.a\.txt$/);
      assert.equal(readFileSync(filename, 'utf8'), 'x');
    });

    it("keeps a device's name a name", () => {
      const stepsOf = (name) => parseSubfolder('{name}/{date}')({ address: '00:1A', name }, new Date(2026, 0, 2));
      for (const [name, expected] of [
        ['Ann/../../etc', 'Ann_.._.._etc'],
        ['..', '._'],
        ['C:\\x', 'C-_x'],
        ['.obex-a', '_.obex-a'],
        ['{date}', '{date}'],
        ['a\0\n', 'a_'],
        ['NUL', '_NUL'],
        [' ', '00-1A'],
      ]) {
        assert.deepEqual(stepsOf(name), [expected, '2026-01-02']);
      }
    });

    it('refuses a pattern that it cannot fill in, or that leads out', () => {
      for (const pattern of ['{sender}', '../up', 'a/./b'])
        assert.throws(() => parseSubfolder(pattern), { code: 'OBEX_BAD_SETTING' });
    });
  });
});
