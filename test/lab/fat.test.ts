// The inbox on the kernel's own vfat, which folds case, drops dots at the end, and has no hard links.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/files';
import { stopFlow } from '../support/flows';
import { libraryClient } from '../support/library';
import { startPair } from '../support/obex-flow';
import { closeAll } from '../support/wire';
import { run } from './support/programs';

describe('an inbox on FAT', () => {
  let drive;
  let folder;
  before(async () => {
    const image = path.join(scratchFolder(), 'image');
    mkdirSync((drive = `${image}.mounted`));
    folder = path.join(drive, 'inbox');
    await run('mkfs.vfat', ['-C', image, 16384]);
    await run('mount', ['-o', 'loop', image, drive]);
  });
  afterEach(async () => {
    await closeAll();
    await stopFlow();
    rmSync(folder, { recursive: true });
  });
  after(() => run('umount', [drive]));

  const start = (server = {}) =>
    startPair({ server: { service: 'file-transfer', store: 'folder', folder, ...server } });
  const contents = () =>
    Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(path.join(folder, name), 'utf8')]));

  it('replaces only a file of exactly the same name, and says what each is called', async () => {
    const flow = await start({ refuseNames: '*.exe' });
    await assert.rejects(flow.put('setup.exe.'), /Forbidden/);
    const stored = {
      'a.txt': 'a.txt',
      'A.TXT': 'A (1).TXT',
      'a.txt.': 'a.txt_',
      'log 12_30.csv': 'log 12_30.csv',
      'log 12:30.csv': 'log 12_30 (1).csv',
      'LOG12_~1.CSV': 'LOG12_~1 (1).CSV',
    };
    await flow.put('a.txt', 'replaced');
    for (const name of Object.keys(stored)) await flow.put(name, name);
    assert.deepEqual(contents(), Object.fromEntries(Object.entries(stored).map(([sent, name]) => [name, sent])));
    assert.deepEqual(
      flow.received.all.slice(1).map(({ filename }) => path.basename(filename)),
      Object.values(stored),
    );
  });

  it('hides an undecided file under each of its names, and brings back what it replaced', async () => {
    const flow = await start({ reply: 'flow' });
    const other = await libraryClient(flow, { service: 'file-transfer' });
    for (const [body, code] of [
      ['unwanted', 'forbidden'],
      ['good', 'success'],
      ['unwanted', 'forbidden'],
    ]) {
      const before = contents()['settings.ini'];
      const put = flow.put('settings.ini', body).catch(() => undefined);
      const request = await flow.received.next();
      for (const name of ['settings.ini', 'SETTINGS.INI', 'settings.ini.']) {
        assert.equal(
          await other.get({ name }).then(
            ({ body }) => String(body),
            () => undefined,
          ),
          before,
          name,
        );
      }
      await Promise.all([flow.run('answer', { ...request, obex: { code } }), put]);
    }
    assert.deepEqual(contents(), { 'settings.ini': 'good' });
  });
});
