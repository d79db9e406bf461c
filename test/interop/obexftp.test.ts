import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';

const PUSH = ['-U', 'none', '-H', '-S'];

/** Its exit status says nothing about success, so the tests look at what it prints and does. */
function obexftp(cwd, ...args) {
  return new Promise((resolve, reject) => {
    execFile(
      'obexftp',
      ['-n', '127.0.0.1', ...args],
      { cwd, env: { ...process.env, LC_ALL: 'C.UTF-8' } },
      (error, stdout, stderr) => (typeof error?.code === 'string' ? reject(error) : resolve(stdout + stderr)),
    );
  });
}

// obexftp dials only port 650, so these tests need the right to listen on it.
describe('with obexftp', () => {
  let near;
  let folder;
  beforeEach(() => ([near, folder] = [scratchFolder(), scratchFolder()]));
  afterEach(stopFlow);

  async function start(settings, credentials = {}) {
    const server = { id: 'server', type: 'obex-server-in', folder, wires: [['received']], ...settings };
    const flow = await startFlow([server], { credentials: { server: credentials } });
    assert.equal(await flow.listening('server'), '127.0.0.1:650');
    return flow;
  }

  it('pushes files into a flow with default settings, byte for byte', async () => {
    const flow = await start({});
    for (const [name, size] of [
      ['photo.jpg', 1_000_003],
      ['empty.txt', 0],
      ['Grüße 写真.txt', 10],
    ]) {
      writeFileSync(path.join(near, name), seededBytes(size));
      await obexftp(near, ...PUSH, '-p', name);
      const { payload, obex } = await flow.out('received').next();
      assert.deepEqual([obex.name, obex.length, obex.peer], [name, size, { transport: 'tcp', address: '127.0.0.1' }]);
      assert.ok(payload.equals(seededBytes(size)), name);
    }
    assert.deepEqual(flow.errors.all, []);
  });

  it('makes a folder, puts, lists, gets and deletes', async () => {
    const flow = await start({ service: 'file-transfer', store: 'folder' });
    const bytes = seededBytes(300_001);
    writeFileSync(path.join(near, 'a&b.bin'), bytes);
    await obexftp(near, '-C', 'sub', '-p', 'a&b.bin');
    const { filename, obex } = await flow.out('received').next();
    assert.deepEqual([filename, obex.folder], [path.join(folder, 'sub', 'a&b.bin'), '/sub']);
    assert.ok(readFileSync(filename).equals(bytes));

    assert.match(await obexftp(near, '-l'), /<folder name="sub"/);
    assert.match(await obexftp(near, '-c', 'sub', '-l'), /<file name="a&amp;b.bin" size="300001"/);
    const back = scratchFolder();
    await obexftp(back, '-c', 'sub', '-g', 'a&b.bin');
    assert.ok(readFileSync(path.join(back, 'a&b.bin')).equals(bytes));
    await obexftp(near, '-c', 'sub', '-k', 'a&b.bin');
    assert.equal(existsSync(filename), false);
    assert.deepEqual(flow.errors.all, []);
  });

  it('can neither list, get nor delete on the push service', async () => {
    await start({ store: 'folder' });
    writeFileSync(path.join(folder, 'secret.txt'), 'private');
    assert.doesNotMatch(await obexftp(near, ...PUSH, '-l'), /secret/);
    assert.match(await obexftp(near, ...PUSH, '-g', 'secret.txt'), /failed/);
    assert.match(await obexftp(near, ...PUSH, '-k', 'secret.txt'), /failed/);
    assert.deepEqual([readdirSync(folder), readdirSync(near)], [['secret.txt'], []]);
  });

  it('stores nothing without the password', async () => {
    const flow = await start({ store: 'folder' }, { password: 'secret' });
    writeFileSync(path.join(near, 'a.txt'), 'hello');
    assert.match(await obexftp(near, ...PUSH, '-p', 'a.txt'), /failed/);
    assert.deepEqual([readdirSync(folder), flow.out('received').all], [[], []]);
  });
});
