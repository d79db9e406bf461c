import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { clientNodes, useBluetoothLab } from './support/bluetooth-flows';
import {
  assertStreamed,
  eventually,
  labBluetooth,
  linksGone,
  obexdServer,
  PHONE,
  setAdapter,
  STRANGER,
  US,
} from './support/bluez';
import { PATIENCE, run } from './support/programs';

const photo = seededBytes(100_000);
const note = seededBytes(20_000);

const startClient = (settings = {}) => startFlow(clientNodes({ address: PHONE, ...settings }));
const put = (flow, name, payload) => flow.run('put', { payload, obex: { name } }, PATIENCE);

async function assertPushes(settings, bytes) {
  const folder = scratchFolder();
  await obexdServer(folder);
  const { obex } = await put(await startClient(settings), 'Ålesund 1.jpg', bytes);
  assert.ok(readFileSync(path.join(folder, 'Ålesund 1.jpg')).equals(bytes));
  assert.deepEqual([obex.peer.transport, obex.peer.address], ['bluetooth', PHONE]);
}

async function assertTransfersFiles(settings, bytes) {
  const root = scratchFolder();
  await obexdServer(root);
  const flow = await startClient({ service: 'file-transfer', ...settings });
  const { obex } = await flow.run('setpath', { obex: { path: 'logs/2026' } }, PATIENCE);
  const file = () => ({ obex: { folder: obex.folder, name: 'a.bin' } });
  const stored = path.join(root, 'logs/2026/a.bin');
  await flow.run('put', { ...file(), payload: bytes }, PATIENCE);
  assert.ok(readFileSync(stored).equals(bytes));
  const [entry, ...others] = (await flow.run('list', { obex: { folder: obex.folder } }, PATIENCE)).payload;
  assert.deepEqual([entry.name, entry.kind, entry.size, others], ['a.bin', 'file', bytes.length, []]);
  assert.ok((await flow.run('get', file(), PATIENCE)).payload.equals(bytes));
  await flow.run('delete', file(), PATIENCE);
  assert.ok(!existsSync(stored));
}

async function assertFails(settings, code, message) {
  await assert.rejects(put(await startClient(settings), 'note.txt', note), { code, message });
  await stopFlow();
}

async function discover(settings) {
  const flow = await startFlow([{ id: 'find', type: 'obex-discover', transport: 'bluetooth', ...settings }]);
  const { payload } = await flow.run('find', {}, PATIENCE);
  await stopFlow();
  return payload;
}

describe('obex-device over Bluetooth', () => {
  useBluetoothLab();

  it('finds Object Push by SDP, and pushes to obexd on L2CAP with SRM', () =>
    assertStreamed(1, () => assertPushes({}, photo)));

  it('pushes on a manual RFCOMM channel', () => assertPushes({ channel: '9' }, photo));

  it('enters folders, puts, lists, gets and deletes on obexd', () => assertTransfersFiles({}, photo));

  it('reports a push that the user refuses', async () => {
    await obexdServer(scratchFolder(), { accepts: false });
    await assertFails({}, 'OBEX_REFUSED', /user may have missed the prompt or declined/);
  });

  it('names the way out of each failure to connect', async () => {
    await assertFails({}, 'OBEX_NO_SERVICE', /does not offer Object Push.*iPhone.*fsquirt -receive/);
    await assertFails({ service: 'messages' }, 'OBEX_NO_SERVICE', /does not offer Message Access.*iPhone.*0x000408/);
    await assertFails({ channel: 25 }, 'OBEX_NO_SERVICE', /channel 25.*blank/);
    await assertFails({ address: '00:AA:01:09:00:09' }, 'OBEX_UNREACHABLE', /in range/);
    await assertFails({ address: US }, 'OBEX_BAD_SETTING', /another device than hci0/);
    await assertFails({ adapter: 'hci7' }, 'OBEX_NO_ADAPTER', /hci7.*set Adapter to hci0/);
    await setAdapter('hci2', 'Powered', false);
    await assertFails({ adapter: 'hci2' }, 'OBEX_ADAPTER_OFF', /Switch on/);
    await labBluetooth('power');
  });

  it('fails a put when the adapter goes down, and sends the next when it is back', async () => {
    const folder = scratchFolder();
    await obexdServer(folder);
    const flow = await startClient();
    const fails = assert.rejects(put(flow, 'film.mp4', Buffer.alloc(50e6)), { code: 'OBEX_LINK_LOST' });
    await flow.status('put', /^film\.mp4/, PATIENCE);
    await setAdapter('hci0', 'Powered', false);
    await fails;
    await labBluetooth('power');
    await put(flow, 'after.txt', note);
    assert.ok(readFileSync(path.join(folder, 'after.txt')).equals(note));
  });
});

describe('obex-discover over Bluetooth', () => {
  useBluetoothLab();

  it('lists paired devices without a search, and nearby ones with their services', async () => {
    await setAdapter('hci2', 'Alias', 'Passer-by');
    assert.deepEqual(
      (await discover({ scanTime: 0 })).map(({ address }) => address),
      [PHONE],
    );
    await obexdServer(scratchFolder());
    const [phone, stranger, ...others] = await discover({ scanTime: 3 });
    assert.deepEqual([phone.address, phone.paired, others], [PHONE, true, []]);
    assert.deepEqual(phone.services.slice(0, 2), ['push', 'file-transfer']);
    assert.deepEqual([stranger.name, stranger.paired, stranger.services], ['Passer-by', false, phone.services]);
    assert.deepEqual(stranger.link, { transport: 'bluetooth', address: STRANGER });
    assert.deepEqual([phone.inRange, stranger.inRange, typeof stranger.rssi], [true, true, 'number']);
  });

  it('lists a paired device that is away as not in range', async () => {
    await linksGone();
    await setAdapter('hci1', 'Powered', false);
    const [{ address, inRange, rssi }] = await discover({ scanTime: 1 });
    assert.deepEqual([address, inRange, rssi], [PHONE, false, undefined]);
  });
});

describe('the Bluetooth driver for Windows and macOS', () => {
  useBluetoothLab();
  before(async () => {
    process.env.OBEX_BLUETOOTH_DRIVER = 'portable';
    // The driver cannot choose an adapter, so leave it none but ours.
    await setAdapter('hci2', 'Powered', false);
  });
  after(() => {
    delete process.env.OBEX_BLUETOOTH_DRIVER;
    return labBluetooth('power');
  });
  const workers = () => run('ps', ['-o', 'args', '--ppid', process.pid]).then((list) => list.includes('worker-main'));

  it('pushes to obexd, and ends its process with the link', async () => {
    await assertPushes({ channel: 9 }, photo);
    assert.ok(await workers());
    await stopFlow();
    await eventually(async () => !(await workers()), 'the process to end');
  });

  it('enters folders, puts, lists, gets and deletes on obexd', () => assertTransfersFiles({ channel: 10 }, note));

  it('reports a device that is out of range, and a link that is lost', async () => {
    await assertFails({ address: '00:AA:01:09:00:09', channel: 9 }, 'OBEX_UNREACHABLE', /in range/);
    const obexd = await obexdServer(scratchFolder());
    const flow = await startClient({ channel: 9 });
    const fails = assert.rejects(put(flow, 'film.mp4', Buffer.alloc(50e6)), { code: 'OBEX_LINK_LOST' });
    await flow.status('put', /^film\.mp4/, PATIENCE);
    await obexd.stop('SIGKILL');
    await fails;
  });

  it('finds a device in range', async () => {
    const addresses = (await discover({})).map(({ address }) => address);
    // It searches from whichever of the two adapters the kernel lists first.
    assert.ok(addresses.includes(PHONE) || addresses.includes(US), `found ${addresses}`);
  });
});
