import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder, seededBytes } from '../support/files';
import { stopFlow } from '../support/flows';
import { startPair } from '../support/obex-flow';
import { openOutbox } from '../support/outboxes';
import { until } from '../support/wait';
import * as wire from '../support/wire';

const serverError = (flow) => until(() => flow.errors.all.find(({ error }) => error.source.id === 'server')?.error);

describe('a disk of 1 MiB', () => {
  let folder;
  beforeEach(function () {
    const mountPoint = scratchFolder();
    folder =
      spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', mountPoint]).status === 0 ? mountPoint : undefined;
    if (folder) return;
    console.log('Skipping the checks on a small disk: mounting one needs root.');
    this.skip();
  });
  afterEach(async () => {
    await stopFlow();
    if (folder) execFileSync('umount', [folder]);
  });

  for (const srm of [true, false]) {
    for (const size of [2 ** 20, 2 ** 20 + 1, 20_000_000]) {
      it(`fills up on both sides with ${size} bytes and srm ${srm}, and then takes a file that fits`, async () => {
        const flow = await startPair({ server: { store: 'folder', folder }, device: { srm } });
        await assert.rejects(flow.put('big', seededBytes(size)), { code: 'OBEX_REFUSED', message: /storage is full/ });
        assert.match((await serverError(flow)).message, /the disk is full/);
        assert.deepEqual([readdirSync(folder), flow.received.all], [[], []]);
        await flow.put('small');
        assert.deepEqual(readdirSync(folder), ['small']);
      });
    }
  }

  it('refuses on both sides once it is read-only', async () => {
    const flow = await startPair({ server: { store: 'folder', folder } });
    execFileSync('mount', ['-o', 'remount,ro', folder]);
    await assert.rejects(flow.put('a'), /Forbidden/);
    assert.match((await serverError(flow)).message, /the disk is read-only/);
    assert.deepEqual(flow.received.all, []);
  });

  it('makes an outbox wait, and set nothing aside, while it is read-only', async () => {
    const flow = await startPair({ server: { store: 'folder', folder } });
    execFileSync('mount', ['-o', 'remount,ro', folder]);
    const sender = openOutbox({ port: flow.port }, scratchFolder());
    await sender.add('a', 'x');
    assert.match((await sender.failure()).message, /Its storage is out of order/);
    execFileSync('mount', ['-o', 'remount,rw', folder]);
    await sender.settled(1);
    await sender.close();
    assert.deepEqual(readdirSync(folder), ['a']);
  });

  it('stores nothing on the disk below once it is pulled', async () => {
    const flow = await startPair({ server: { store: 'folder', folder } });
    const mountPoint = folder;
    execFileSync('umount', [mountPoint]);
    folder = undefined;
    await assert.rejects(flow.put('a'), /Its storage is out of order/);
    assert.deepEqual(readdirSync(mountPoint), []);
  });

  it('fails a get that does not fit, and leaves no file', async () => {
    const far = scratchFolder();
    writeFileSync(path.join(far, 'big'), seededBytes(30_000_000));
    const flow = await startPair({
      server: { service: 'file-transfer', store: 'folder', folder: far },
      get: { output: 'file' },
    });
    await assert.rejects(flow.run('get', { filename: folder, obex: { name: 'big' } }), {
      code: 'OBEX_STORAGE',
      message: /full/,
    });
    assert.deepEqual(readdirSync(folder), []);
  });
});

describe('a file that changes in mid-transfer', () => {
  afterEach(async () => {
    await stopFlow();
    await wire.closeAll();
  });

  it('fails on both sides if the source shrinks', async () => {
    const [folder, filename] = [scratchFolder(), path.join(scratchFolder(), 'log')];
    writeFileSync(filename, seededBytes(20_000_000));
    const flow = await startPair({ server: { store: 'folder', folder, reply: 'flow', askFirst: true } });
    const put = assert.rejects(flow.run('put', { filename }), { code: 'OBEX_INCOMPLETE', message: /shrank/ });
    const offer = await flow.received.next();
    truncateSync(filename, 10_000_000);
    await Promise.all([flow.run('answer', offer), put]);
    assert.equal((await serverError(flow)).code, 'OBEX_ABORTED');
    assert.deepEqual([readdirSync(folder), flow.received.all], [[], [offer]]);
  });

  it('is not acknowledged if its folder is removed', async () => {
    const folder = scratchFolder();
    const flow = await startPair({ server: { store: 'folder', folder } });
    const client = await wire.rawClient(flow.port);
    await client.ask(wire.packet(0x02, wire.name('a'), wire.body('half')));
    execFileSync('rm', ['-r', folder]);
    assert.equal(await client.code(wire.packet(0x82, wire.endOfBody())), 0xc4);
    assert.deepEqual([(await serverError(flow)).code, flow.received.all], ['OBEX_STORAGE', []]);
  });
});
