import assert from 'node:assert/strict';
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { clientNodes, serverNode, startServer, useBluetoothLab } from './support/bluetooth-flows';
import {
  adapterIs,
  assertStreamed,
  eventually,
  fileWith,
  isPublished,
  labBluetooth,
  obexdSend,
  obexdSender,
  obexdServer,
  obexftp,
  obexftpPush,
  PHONE,
  setAdapter,
  STRANGER,
  US,
} from './support/bluez';
import { PATIENCE, run, start } from './support/programs';

describe('obex-server-in over Bluetooth', () => {
  useBluetoothLab();
  const photo = seededBytes(100_000);
  const note = seededBytes(2000);

  it('takes files from obexd on L2CAP with SRM, and names the sender', async () => {
    // The name in the stored bond, since the kernel does not ask for it again on every link.
    await setAdapter('hci1', 'Alias', 'Lab peer');
    const flow = await startServer();
    await obexdSender();
    await assertStreamed(0, () => obexdSend(PHONE, fileWith('Ålesund 1.jpg', photo)));
    const { name, peer } = await flow.assertReceives(photo);
    assert.equal(name, 'Ålesund 1.jpg');
    assert.deepEqual(peer, { transport: 'bluetooth', address: PHONE, name: 'Lab peer' });
    await obexdSend(PHONE, fileWith('empty.txt', ''));
    await flow.assertReceives(Buffer.alloc(0));
    assert.deepEqual(flow.errors.all, []);
  });

  it('takes a push from obexftp on RFCOMM, on the channel that is set', async () => {
    const flow = await startServer({ channel: '21', adapter: US });
    await obexftpPush('hci1', 21, fileWith('photo.jpg', photo));
    assert.equal((await flow.assertReceives(photo)).peer.address, PHONE);
  });

  it('serves a folder to obexftp', async () => {
    const folder = scratchFolder();
    await startServer({ service: 'file-transfer', store: 'folder', folder });
    const stored = path.join(folder, 'logs', 'a.bin');
    const bytes = seededBytes(30_000);
    await obexftp('hci1', 10, ['-C', 'logs', '-p', fileWith('a.bin', bytes)]);
    assert.ok(readFileSync(stored).equals(bytes));
    assert.match(await obexftp('hci1', 10, ['-c', 'logs', '-l']), /<file name="a.bin" size="30000"/);
    const cwd = scratchFolder();
    await obexftp('hci1', 10, ['-c', 'logs', '-g', 'a.bin'], { cwd });
    assert.ok(readFileSync(path.join(cwd, 'a.bin')).equals(bytes));
    await obexftp('hci1', 10, ['-c', 'logs', '-k', 'a.bin']);
    assert.ok(!existsSync(stored));
  });

  it('publishes records that sdptool reads, and withdraws them on close', async () => {
    const files = serverNode({ id: 'files', service: 'file-transfer', store: 'folder', folder: scratchFolder() });
    await (await startServer({}, [files])).listening('files', PATIENCE);
    const search = (service) => run('sdptool', ['-i', 'hci1', 'search', '--bdaddr', US, service]);
    assert.match(await search('OPUSH'), /"OBEX Object Push" \(0x1105\).*Channel: 9\b.*"OBEX".*Version: 0x0102/s);
    assert.match(await search('FTP'), /"OBEX File Transfer" \(0x1106\).*Channel: 10\b/s);
    assert.match(await run('hciconfig', ['hci0', 'class']), /Object Transfer/);
    await stopFlow();
    assert.doesNotMatch(await run('sdptool', ['-i', 'hci1', 'browse', US]), /OBEX/);
  });

  it('says that obexd holds Object Push, and takes over once it stops', async () => {
    const obexd = await obexdServer(scratchFolder());
    const flow = await startFlow([serverNode()]);
    const { error } = await flow.errors.next(PATIENCE);
    assert.equal(error.code, 'OBEX_IN_USE');
    assert.match(error.message, /systemctl --user mask --now obex/);
    await obexd.stop();
    await flow.listening('server', PATIENCE);
  });

  it('leaks no descriptor in 20 redeploys, each with a sender still connected', async () => {
    const descriptors = () => readdirSync('/proc/self/fd').length;
    async function deploy(round) {
      const link = { adapter: 'hci1', address: US, channel: round % 2 ? 9 : '' };
      const flow = await startServer({ discoverable: true, pairingWindow: 60 }, clientNodes(link));
      await flow.run('put', { payload: note, obex: { name: 'note.txt' } }, PATIENCE);
      await flow.assertReceives(note);
      assert.deepEqual(flow.errors.all, []);
      await stopFlow();
    }
    await deploy(0);
    const before = descriptors();
    for (let round = 1; round <= 20; round++) await deploy(round);
    await eventually(() => descriptors() <= before, `the count of descriptors to return to ${before}`);
  }).timeout(3 * PATIENCE);

  it('works for a user without privileges, and leaves nothing behind when killed', async () => {
    const folder = scratchFolder();
    chmodSync(folder, 0o777);
    const settings = JSON.stringify({ store: 'folder', folder, pairingWindow: 600 });
    const nobody = { uid: 65534, gid: 65534, env: { ...process.env, HOME: folder } };
    const server = start(process.execPath, [require.resolve('./support/serve'), settings], nobody);
    await obexdSender();
    await eventually(() => server.output.includes('listening') || server.child.exitCode, 'the server');
    assert.match(server.output, /User 65534 is listening on hci0/);
    await obexdSend(PHONE, fileWith('l2cap.txt', note));
    await obexftpPush('hci1', 9, fileWith('rfcomm.txt', note));
    for (const name of ['l2cap.txt', 'rfcomm.txt']) assert.ok(readFileSync(path.join(folder, name)).equals(note));
    assert.ok(await adapterIs('hci0', 'Pairable'));
    await server.stop('SIGKILL');
    const isTidy = async () => !(await isPublished('1105')) && !(await adapterIs('hci0', 'Pairable'));
    await eventually(isTidy, 'the record and the pairing window to go');
  }).timeout(3 * PATIENCE);
});

describe('obex-server-in over Bluetooth, when things change', () => {
  useBluetoothLab({ reset: true });
  const note = seededBytes(2000);

  async function assertRecovers(flow) {
    await eventually(() => flow.statuses('server').at(-1).text.startsWith('listening'), 'the server to listen again');
    await obexdSend(PHONE, fileWith('after.txt', note));
  }

  it('serves two phones at once', async () => {
    // The emulator carries a link only if both ends give it the same number. Ours to the stranger is our second, so the
    // stranger gets a first one too, to a fourth adapter.
    await run('lab-bluetooth', ['reset'], { env: { ...process.env, LAB_ADAPTERS: '4' } });
    start('l2ping', ['-i', 'hci2', '00:AA:01:03:00:03']);
    await eventually(async () => /ACL/.test(await run('hcitool', ['-i', 'hci2', 'con'])), 'the spare link');
    const flow = await startServer({ allow: 'anyone' }, clientNodes({ adapter: 'hci1', address: US, idleTimeout: 0 }));
    await obexdSender();
    await flow.run('put', { payload: note, obex: { name: 'hello.txt' } }, PATIENCE);
    const [first, second] = [seededBytes(300_000, 1), seededBytes(300_000, 2)];
    const sending = obexdSend(STRANGER, fileWith('second.bin', second));
    await flow.status('server', /^2 connected|^second\.bin/, PATIENCE);
    await Promise.all([sending, flow.run('put', { payload: first, obex: { name: 'first.bin' } }, PATIENCE)]);
    await eventually(() => flow.out('received').all.length === 3, 'both files');
    const from = (address) => flow.out('received').all.findLast(({ obex }) => obex.peer.address === address).payload;
    assert.ok(from(PHONE).equals(first) && from(STRANGER).equals(second));
  });

  it('drops a transfer when the adapter goes down, and serves again when it is back', async () => {
    const folder = scratchFolder();
    const flow = await startServer({ store: 'folder', folder });
    await obexdSender();
    const fails = assert.rejects(obexdSend(PHONE, fileWith('film.mp4', Buffer.alloc(50e6))));
    await flow.status('server', /^film\.mp4/, PATIENCE);
    await setAdapter('hci0', 'Powered', false);
    await fails;
    await flow.status('server', /hci0 is powered off/, PATIENCE);
    await eventually(() => flow.errors.all.some(({ error }) => error.code === 'OBEX_LINK_LOST'), 'the loss');
    await labBluetooth('power');
    await assertRecovers(flow);
    const { filename } = await flow.out('received').next(PATIENCE);
    assert.ok(readFileSync(filename).equals(note));
    const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    assert.deepEqual(
      files.map(({ name }) => name),
      ['after.txt'],
    );
  });

  for (const [what, down, up, status] of [
    ['bluetoothd is restarted', 'stop', 'start', /bluetoothd is not running/],
    ['the adapter is unplugged and returns', 'unplug', 'plug', /There is no Bluetooth adapter/],
  ]) {
    it(`publishes again after ${what}`, async () => {
      const flow = await startServer({ adapter: 'hci0' });
      await obexdSender();
      await labBluetooth(down);
      await flow.status('server', status, PATIENCE);
      await labBluetooth(up, 'power');
      await assertRecovers(flow);
      await flow.assertReceives(note);
    });
  }
});
