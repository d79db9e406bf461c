import injectNode from '@node-red/nodes/core/common/20-inject.js';
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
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
const strangersEntry = () => readFileSync(`/var/lib/bluetooth/${US}/${STRANGER}/info`, 'utf8');
const holdsStrangersKey = async (adapter) =>
  (await run('grep', ['-rl', 'LinkKey', `/var/lib/bluetooth/${adapter}`])).includes(STRANGER);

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
    await flow.act('confirm', false);
    await flow.event('rejected');
    await phone;
    assert.ok(!(await holdsStrangersKey(US)));
  });

  describe('where the kernel gives a device with no screen its key unasked', () => {
    /** Older kernels always do. The lab's does so once it believes that we have no screen either. */
    async function openUnasking() {
      const flow = await startPairingFlow();
      await flow.act('open-pairing');
      // Without a terminal, btmgmt never ends.
      await run('sh', ['-c', 'script -qec "btmgmt --index hci0 io-cap 3" /dev/null </dev/null']);
      return flow;
    }
    async function strangerHasKey(flow) {
      const phone = strangerPairs('no-screen');
      await flow.event('confirm');
      await eventually(() => /Alias=/.test(strangersEntry()), 'the mark to be stored');
      assert.ok(await holdsStrangersKey(US));
      assert.deepEqual(await flow.pairedAddresses(), [PHONE]);
      await phone;
    }

    it('counts it as paired once it is accepted, under its own name', async () => {
      const flow = await openUnasking();
      await strangerHasKey(flow);
      await flow.act('confirm', true);
      await flow.event('paired');
      assert.deepEqual((await flow.pairedAddresses()).sort(), [PHONE, STRANGER]);
      await eventually(() => !/Alias=./.test(strangersEntry()), 'the mark to go');
    });

    it('counts it as unpaired if the power failed before anyone answered', async () => {
      const flow = await openUnasking();
      await strangerHasKey(flow);
      await labBluetooth('kill');
      await flow.event('closed');
      await labBluetooth('start', 'power');
      assert.ok(await holdsStrangersKey(US));
      assert.deepEqual(await flow.pairedAddresses(), [PHONE]);
      await flow.act('open-pairing');
      assert.ok(!(await holdsStrangersKey(US)));
    });

    it('keeps no key that comes after pairing has closed', async () => {
      await run('sh', ['-c', 'mountpoint -q /sys/kernel/debug || mount -t debugfs debugfs /sys/kernel/debug']);
      writeFileSync('/sys/kernel/debug/bluetooth/hci2/auto_accept_delay', '5000');
      const air = start('stdbuf', ['-oL', 'btmon']);
      await eventually(() => air.output.includes('hci2'), 'btmon');
      const flow = await openUnasking();
      const phone = strangerPairs('no-screen');
      await eventually(() => air.output.includes('User Confirmation Request'), 'the pairing to be under way');
      await flow.act('close-pairing');
      assert.equal((await flow.event('rejected')).address, STRANGER);
      await eventually(() => air.output.includes('New Link Key'), 'the key');
      await Promise.all([phone, air.stop()]);
      assert.ok(!(await holdsStrangersKey(US)));
    });
  });

  it('pairs by a PIN with a device from before Simple Pairing', async () => {
    await run('hciconfig', ['hci2', 'sspmode', '0']);
    const flow = await startPairingFlow();
    await flow.act('open-pairing');
    const phone = strangerPairs();
    assert.equal((await flow.event('confirm')).pin, '0000');
    await flow.act('confirm', true);
    await flow.event('paired');
    assert.equal(await phone, 'PIN 0000\n');
    assert.deepEqual((await flow.pairedAddresses()).sort(), [PHONE, STRANGER]);
  });

  it('lets nobody pair with another adapter meanwhile', async () => {
    const flow = await startPairingFlow({ node: { accept: 'all' } });
    await flow.act('open-pairing');
    assert.ok(!(await adapterIs('hci1', 'Pairable')));
    await assert.rejects(run('phone-pair', ['hci2', PHONE, 'no-screen']), /Authentication/);
    assert.ok(!(await holdsStrangersKey(PHONE)));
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
    assert.match(strangersEntry(), /LinkKey/);
    const folder = scratchFolder();
    await obexdServer(folder);
    const { obex } = await flow.run('put', { payload: note, obex: { name: 'note.txt' } }, PATIENCE);
    assert.equal(obex.peer.address, STRANGER);
    assert.ok(readFileSync(`${folder}/note.txt`).equals(note));
  });

  it('knows a phone that paired under a private address: takes its file, encrypts towards it, and unpairs it', async () => {
    await run('lab-bluetooth', ['reset'], { env: { ...process.env, LAB_LOW_ENERGY: '1' } });
    assert.match(await run('private-pair', ['hci0', 'hci2']), /^\/org\/bluez\/hci0\/dev_[4-7]/);
    await linksGone();
    const flow = await startPairingFlow();
    assert.deepEqual((await flow.pairedAddresses()).sort(), [PHONE, STRANGER]);
    await obexdSender();
    await obexdSend(STRANGER, file);
    assert.equal((await flow.assertReceives(note)).peer.address, STRANGER);
    await linksGone();
    await stopFlow();

    // This server asks for no encryption, so any that the link has is the sender's doing.
    const open = await startPairingFlow({
      server: { adapter: 'hci2', allow: 'anyone' },
      others: clientNodes({ address: STRANGER, channel: 9 }),
    });
    await open.run('put', { payload: note, obex: { name: 'note.txt' } }, PATIENCE);
    await open.assertReceives(note);
    assert.match(await run('hcitool', ['-i', 'hci0', 'con']), /ENCRYPT/);
    await open.act('unpair');
    assert.deepEqual(await open.pairedAddresses(), [PHONE]);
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
