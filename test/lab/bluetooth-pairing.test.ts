import injectNode from '@node-red/nodes/core/common/20-inject.js';
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { clientNodes, useBluetoothLab } from './support/bluetooth-flows';
import {
  adapterIs,
  callBluez,
  deviceObject,
  eventually,
  fileWith,
  labBluetooth,
  linksGone,
  obexdSend,
  obexdSender,
  obexdServer,
  PHONE,
  setAdapter,
  STRANGER,
  US,
} from './support/bluez';
import { startPairingFlow, strangerPairs, strangerWaits } from './support/pairing';
import { PATIENCE, run, start } from './support/programs';

const note = seededBytes(2000);
const file = fileWith('note.txt', note);
const isShut = async () => !(await adapterIs('hci0', 'Pairable')) && !(await adapterIs('hci0', 'Discoverable'));

describe('pairing from a flow', () => {
  useBluetoothLab({ reset: true });

  it('pairs once the code is confirmed, keeps the key past a restart, and refuses after unpairing', async () => {
    await setAdapter('hci0', 'Discoverable', false);
    const flow = await startPairingFlow();
    await Promise.all([flow.act('open-pairing'), flow.act('open-pairing')]);
    const phone = strangerPairs();
    const { address, code } = await flow.event('confirm');
    assert.equal(address, STRANGER);
    await flow.act('confirm', code);
    assert.equal(await phone, `code ${code}\n`);
    await flow.event('paired');
    await flow.event('closed');
    assert.ok(await isShut());

    await linksGone();
    await labBluetooth('stop');
    await flow.status('server', /not running/, PATIENCE);
    await labBluetooth('start', 'power');
    await eventually(() => flow.statuses('server').at(-1).text.startsWith('listening'), 'the server');
    await obexdSender();
    await obexdSend(STRANGER, file);
    await flow.assertReceives(note);

    await linksGone();
    await flow.act('unpair');
    assert.deepEqual(await flow.pairedAddresses(), [PHONE]);
    await assert.rejects(flow.act('unpair'), { code: 'OBEX_NOT_PAIRED' });
    // The emulator would reuse the key that it remembers.
    await labBluetooth('unplug', 'plug', 'power');
    await eventually(() => flow.statuses('server').at(-1).text.startsWith('listening'), 'the server');
    await callBluez('hci2', 'org.bluez.Adapter1.RemoveDevice', `objpath:/org/bluez/${deviceObject('hci2', US)}`);
    await assert.rejects(obexdSend(STRANGER, file));
    await flow.reports('OBEX_NOT_PAIRED');
    assert.equal(flow.out('received').all.length, 1);
  });

  it("rejects a wrong code, though a server's window would take anyone, and closes both", async () => {
    await setAdapter('hci0', 'Discoverable', false);
    const flow = await startPairingFlow({ server: { pairingWindow: 600 } });
    await flow.act('open-pairing');
    const phone = strangerPairs();
    await flow.event('confirm');
    await assert.rejects(flow.act('confirm', '123456'), { code: 'OBEX_REFUSED', message: /not the code/ });
    assert.match((await phone).stderr, /Authentication/);
    await flow.event('rejected');
    assert.deepEqual(await flow.pairedAddresses(), [PHONE]);
    await assert.rejects(flow.act('confirm', true), { code: 'OBEX_NO_DEVICE' });
    assert.equal((await flow.act('close-pairing')).pairing, false);
    assert.ok(await isShut());
  });

  it('asks about a device with no screen too, and keeps no key of one that is rejected', async () => {
    const flow = await startPairingFlow();
    await flow.act('open-pairing');
    const phone = strangerPairs('no-screen');
    assert.equal((await flow.event('confirm')).code, undefined);
    assert.deepEqual(await flow.pairedAddresses(), [PHONE]);
    await flow.act('confirm', false);
    await flow.event('rejected');
    await phone;
    const stored = () => run('grep', ['-rl', 'LinkKey', `/var/lib/bluetooth/${US}`]);
    await eventually(async () => !(await stored()).includes(STRANGER), 'the key to go');
  });

  it('pairs outward with a device that no search has found, and sends on that bond after a restart', async () => {
    const control = { id: 'pair', type: 'obex-bluetooth', action: 'pair', wires: [[], ['confirm']] };
    const confirm = { id: 'confirm', type: 'obex-bluetooth', action: 'confirm', wires: [['confirmed']] };
    const flow = await startFlow([control, confirm, ...clientNodes({ address: STRANGER })]);
    const pair = (address) => flow.run('pair', { obex: { address } }, PATIENCE);
    await assert.rejects(pair('00:AA:01:09:00:09'), { code: 'OBEX_UNREACHABLE' });
    const phone = await strangerWaits();
    assert.equal((await pair(STRANGER)).payload.paired, true);
    assert.ok(phone.output.includes(`code ${(await flow.out('confirmed').next()).payload.code}`));
    await phone.stop();
    await linksGone();
    await labBluetooth('stop', 'start', 'power');
    assert.match(readFileSync(`/var/lib/bluetooth/${US}/${STRANGER}/info`, 'utf8'), /LinkKey/);
    const folder = scratchFolder();
    await obexdServer(folder);
    const { obex } = await flow.run('put', { payload: note, obex: { name: 'note.txt' } }, PATIENCE);
    assert.equal(obex.peer.address, STRANGER);
    assert.ok(readFileSync(`${folder}/note.txt`).equals(note));
  });

  it('says so when the device declines', async () => {
    const flow = await startPairingFlow({ node: { accept: 'all' } });
    await strangerWaits('declines');
    await assert.rejects(flow.act('pair'), { code: 'OBEX_REFUSED', message: /did not agree|declined/ });
    assert.deepEqual(await flow.pairedAddresses(), [PHONE]);
  });

  it('pairs by the buttons of the example, beside obex-presence', async () => {
    const example = JSON.parse(readFileSync('examples/13 - A button opens pairing.json', 'utf8'));
    const nodes = example.filter(({ type }) => /^(inject|obex-)/.test(type)).map((node) => ({ ...node, z: 'tab' }));
    // The emulator garbles a second link, so the presence node gets nobody to link to.
    nodes.find(({ type }) => type === 'obex-presence').addresses = '00:AA:01:09:00:09';
    const flow = await startFlow(nodes, { modules: [injectNode] });
    const events = flow.out('obex-pairing-events').all;
    const event = (kind) => eventually(() => events.some(({ topic }) => topic === kind), kind);
    flow.node('obex-pairing-pair').receive();
    await event('opened');
    const phone = strangerPairs();
    await event('confirm');
    flow.node('obex-pairing-accept').receive();
    assert.match(await phone, /^code \d{6}/);
    await event('paired');
    assert.deepEqual(flow.errors.all, []);
  });

  for (const access of [{ allow: 'anyone' }, { allow: 'list', allowedAddresses: STRANGER }]) {
    it(`takes a file from a stranger after bluetoothctl has run, with allow: ${access.allow}`, async () => {
      const flow = await startPairingFlow({ server: access });
      const air = start('stdbuf', ['-oL', 'btmon']);
      await eventually(() => air.output.includes('hci2'), 'btmon');
      const shell = start('bluetoothctl');
      await eventually(() => shell.output.includes('Agent registered'), "bluetoothctl's agent");
      shell.child.stdin.write('quit\n');
      await eventually(() => /KeyboardDisplay.*NoInputNoOutput/s.test(air.output), 'the screen to be forgotten');
      await air.stop();
      await eventually(async () => !(await adapterIs('hci0', 'Pairable')), 'the passing agent to leave');
      await obexdSender();
      await obexdSend(STRANGER, file);
      await flow.assertReceives(note);
    });
  }
});

describe('looking after the adapter from a flow', () => {
  useBluetoothLab();
  after(() => labBluetooth('reset'));

  it('names each problem, switches a blocked adapter on, and renames it', async () => {
    const flow = await startFlow([{ id: 'control', type: 'obex-bluetooth' }]);
    const act = async (action, payload?) =>
      (await flow.run('control', { payload, obex: { action } }, PATIENCE)).payload;
    const problems = async () => (await act('status')).problems.map(({ code, message }) => `${code} ${message}`).join();

    const { address, name, powered, paired, ...rest } = await act('rename', 'Küche <b>');
    assert.deepEqual([address, name, powered, rest.problems], [US, 'Küche <b>', true, []]);
    assert.deepEqual(paired, [{ address: PHONE, name: 'Lab peer', connected: false }]);

    const obexd = await obexdServer(scratchFolder());
    assert.match(await problems(), /^OBEX_IN_USE .*mask --now obex/);
    await obexd.stop();

    await setAdapter('hci0', 'Powered', false);
    assert.match(await problems(), /^OBEX_ADAPTER_OFF The adapter is off/);
    await assert.rejects(act('open-pairing'), { code: 'OBEX_ADAPTER_OFF' });
    assert.equal((await act('power-on')).powered, true);

    await run('sh', ['-c', 'echo 1 >$(echo /sys/class/bluetooth/hci0/rfkill*)/soft']);
    await eventually(async () => /^OBEX_ADAPTER_OFF .*rfkill/.test(await problems()), 'the block');
    assert.equal((await act('power-on')).powered, true);

    await act('open-pairing');
    const before = flow.errors.all.length;
    await labBluetooth('unplug');
    await eventually(() => flow.errors.all.length > before, 'the window to fail');
    assert.match(await problems(), /^OBEX_NO_ADAPTER/);
    await labBluetooth('stop');
    assert.match(await problems(), /^OBEX_BLUETOOTH_UNAVAILABLE bluetoothd is not running/);
  });

  it('closes its window on time, and on a deploy', async () => {
    await labBluetooth('reset');
    await setAdapter('hci0', 'Discoverable', false);
    const flow = await startPairingFlow({
      node: { duration: 1 },
      others: [{ id: 'long', type: 'obex-bluetooth', action: 'open-pairing' }],
    });
    assert.deepEqual((await flow.act('status')).problems, []);
    await flow.act('open-pairing');
    await flow.event('closed');
    assert.ok(await isShut());
    await flow.run('long', {}, PATIENCE);
    assert.ok(await adapterIs('hci0', 'Discoverable'));
    await stopFlow();
    assert.ok(await isShut());
  });
});
