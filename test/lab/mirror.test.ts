import assert from 'node:assert/strict';
import { appendFileSync, mkdirSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow } from '../support/flows';
import { mirror } from '../support/mirrors';
import { openOutbox } from '../support/outboxes';
import { libraryServer } from '../support/library';
import { NOON, treeDevice, treeOf } from '../support/tree-device';
import { closeAll, closeLater } from '../support/wire';
import { useBluetoothLab } from './support/bluetooth-flows';
import { obexdServer, PHONE } from './support/bluez';
import { PATIENCE, run } from './support/programs';

const DEVICE = { id: 'device', type: 'obex-device', transport: 'bluetooth', address: PHONE, service: 'file-transfer' };
const TREE = {
  'a.txt': 'a',
  'empty.txt': '',
  '100/R&D Ålesund.jpg': seededBytes(30_000).toString('hex'),
  '100/x/b': 'b',
};

/** obexd, serving TREE in /DCIM. Gives that folder. */
async function startCamera() {
  const root = scratchFolder();
  for (const [name, text] of Object.entries(TREE)) {
    const file = path.join(root, 'DCIM', name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, text);
    utimesSync(file, NOON, NOON);
  }
  await obexdServer(root);
  return path.join(root, 'DCIM');
}

describe('the mirror and the outbox, with obexd', function () {
  this.timeout(480_000);
  useBluetoothLab();

  it('copies the tree when the device arrives, and then only what has changed', async () => {
    const [camera, folder] = [await startCamera(), scratchFolder()];
    const flow = await startFlow([
      DEVICE,
      { id: 'presence', type: 'obex-presence', addresses: PHONE, wires: [['mirror']] },
      { id: 'mirror', type: 'obex-mirror', device: 'device', folder, remoteFolder: '/DCIM', wires: [[], ['summary']] },
    ]);
    const counts = async () => (await flow.out('summary').next(PATIENCE)).payload;
    assert.deepEqual(await counts(), { copied: 4, skipped: 0, failed: 0 });
    assert.deepEqual([treeOf(folder), statSync(path.join(folder, '100/x/b')).mtime], [TREE, NOON]);

    appendFileSync(path.join(camera, 'a.txt'), '+');
    symlinkSync('..', path.join(camera, '100/up'));
    await flow.run('mirror', {}, PATIENCE);
    assert.deepEqual(await counts(), { copied: 1, skipped: 3, failed: 1 });
    assert.match((await flow.errors.next()).error.message, /100\/up" was not copied. It leads back/);
    assert.deepEqual(treeOf(folder), { ...TREE, 'a.txt': 'a+' });
  });

  it('moves the files off the device with removeRemote, and sends them back through an outbox', async () => {
    const [camera, folder] = [await startCamera(), scratchFolder()];
    const flow = await startFlow([
      DEVICE,
      {
        id: 'mirror',
        type: 'obex-mirror',
        device: 'device',
        folder,
        removeRemote: true,
        wires: [['file'], ['summary']],
      },
      { id: 'outbox', type: 'obex-outbox', device: 'device', folder: scratchFolder(), wires: [['delivered'], []] },
    ]);
    await flow.run('mirror', { obex: { folder: 'DCIM' } }, PATIENCE);
    assert.deepEqual([treeOf(folder), treeOf(camera), (await flow.out('summary').next()).obex.removed], [TREE, {}, 4]);

    for (const msg of flow.out('file').all) await flow.run('outbox', msg, PATIENCE);
    for (let count = 0; count < 4; count++) await flow.out('delivered').next(PATIENCE);
    assert.deepEqual(treeOf(camera), TREE);
  });
});

describe('the mirror and the outbox, on a FAT disk', () => {
  afterEach(closeAll);

  async function fatDisk() {
    const [image, folder] = [path.join(scratchFolder(), 'image'), scratchFolder()];
    await run('mkfs.vfat', ['-C', image, '8192']);
    const mount = () => run('mount', ['-o', 'loop,utf8', image, folder]);
    const unmount = () => run('umount', [folder]);
    await mount();
    closeLater(unmount);
    return { folder, replug: () => unmount().then(mount) };
  }

  it('keeps apart the names that FAT cannot, and fetches nothing again once the disk is plugged in anew', async () => {
    const names = ['a.txt', 'A.TXT', 'a.txt.', 'log 12:30', 'log 12_30', 'log 12?30', 'tail ', 'CON', 'x:y/f', 'X_Y/f'];
    const device = await treeDevice(Object.fromEntries(names.map((name) => [name, name])));
    for (const name of names) device.times[name] = new Date('1975-01-01T00:00:01Z');
    const { folder, replug } = await fatDisk();
    const first = await mirror(device, folder);
    assert.deepEqual([first.failures, Object.values(treeOf(folder)).sort()], [[], names.toSorted()]);
    await replug();
    assert.deepEqual((await mirror(device, folder)).counts, [0, names.length, 0]);
  });

  it('moves a file into an outbox that has no hard links', async () => {
    const [{ folder }, server] = [await fatDisk(), await libraryServer()];
    const original = path.join(folder, 'a.txt');
    writeFileSync(original, 'a');
    const { add, settled, close } = openOutbox(server, path.join(folder, 'queue'));
    await add('a.txt', 'a', { original });
    await settled(1);
    await close();
    assert.deepEqual([String(server.objects[0].body), Object.keys(treeOf(folder))], ['a', ['queue/outbox.json']]);
  });
});
