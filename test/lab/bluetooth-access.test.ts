import assert from 'node:assert/strict';
import { seededBytes } from '../support/files';
import { stopFlow } from '../support/flows';
import { clientNodes, serverNode, startServer, useBluetoothLab } from './support/bluetooth-flows';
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
  obexftpPush,
  PHONE,
  setAdapter,
  STRANGER,
  US,
} from './support/bluez';
import { PATIENCE, run, start } from './support/programs';

describe('who may send over Bluetooth', () => {
  useBluetoothLab({ reset: true });
  const note = seededBytes(2000);
  const file = fileWith('note.txt', note);
  const forget = (adapter, address) =>
    callBluez(adapter, 'org.bluez.Adapter1.RemoveDevice', `objpath:/org/bluez/${deviceObject(adapter, address)}`);
  const windowCloses = (flow) =>
    eventually(() => flow.statuses('server').at(-1).text === 'listening on hci0 channel 9', 'the window to close');

  it('refuses an unpaired sender on L2CAP and RFCOMM, though the kernel has encrypted its link', async () => {
    const flow = await startServer({}, clientNodes({ adapter: 'hci2', address: US }));
    await obexdSender();
    await assert.rejects(obexdSend(STRANGER, file));
    assert.match((await flow.reports('OBEX_NOT_PAIRED')).message, new RegExp(`Turned away .*${STRANGER}`));
    await obexftpPush('hci2', 9, file);
    await flow.reports('OBEX_NOT_PAIRED');
    const refusal = { code: 'OBEX_NOT_PAIRED', message: /Pair now/ };
    await assert.rejects(flow.run('put', { payload: note, obex: { name: 'note.txt' } }, PATIENCE), refusal);
    assert.deepEqual(flow.out('received').all, []);
  });

  const overL2cap = ['obexd-send', [PHONE, US, file]];
  const overRfcomm = ['obexftp', ['-b', US, '-d', 'hci1', '-B', 9, '-U', 'none', '-H', '-S', '-p', file]];
  // Without Simple Pairing, the kernel asks for the key only if the server has told it to.
  for (const [how, simplePairing, sender] of [
    ['with Simple Pairing', 1, overL2cap],
    ['without Simple Pairing, on L2CAP', 0, overL2cap],
    ['without Simple Pairing, on RFCOMM', 0, overRfcomm],
  ]) {
    it(`refuses a paired address that lacks the key, ${how}`, async () => {
      await forget('hci1', US);
      await run('hciconfig', ['hci1', 'sspmode', simplePairing]);
      const flow = await startServer();
      await obexdSender();
      // The emulator leaves a sender waiting after a failed authentication, so the outcome is read from the air.
      const air = start('stdbuf', ['-oL', 'btmon']);
      await eventually(() => air.output.includes('hci1'), 'btmon');
      start(...sender);
      const received = flow.out('received').all;
      await eventually(() => received.length > 0 || air.output.includes('Authentication Failed'), 'the outcome');
      assert.deepEqual(received, []);
      assert.ok(flow.statuses('server').every(({ text }) => !/connected/.test(text)));
    });
  }

  it('takes only the listed addresses, paired or not', async () => {
    const flow = await startServer({ allow: 'list', allowedAddresses: STRANGER.toLowerCase() });
    await obexdSender();
    await assert.rejects(obexdSend(PHONE, file));
    await flow.reports('OBEX_NOT_ALLOWED');
    await linksGone();
    await obexdSend(STRANGER, file);
    assert.equal((await flow.assertReceives(note)).peer.address, STRANGER);
  });

  it('pairs a phone during the window, and restores the adapter on close', async () => {
    await setAdapter('hci0', 'Discoverable', false);
    await setAdapter('hci0', 'Alias', 'Gateway');
    const flow = await startServer({ pairingWindow: 600 });
    await flow.status('server', /pair with "Gateway" now/, PATIENCE);
    await run('phone-pair', ['hci2', US]);
    await flow.status('server', /pairing code \d{6}/, PATIENCE);
    await stopFlow();
    assert.ok(!(await adapterIs('hci0', 'Pairable')) && !(await adapterIs('hci0', 'Discoverable')));

    const later = await startServer();
    await obexdSender();
    await obexdSend(STRANGER, file);
    await later.assertReceives(note);
  });

  it('pairs anew with a phone that has forgotten us', async () => {
    await forget('hci1', US);
    const flow = await startServer({ pairingWindow: 600 });
    await run('phone-pair', ['hci1', US]);
    await obexdSender();
    await obexdSend(PHONE, file);
    await flow.assertReceives(note);
  });

  it('pairs with no device that is off the list', async () => {
    await startServer({ allow: 'list', allowedAddresses: PHONE, pairingWindow: 600 });
    await assert.rejects(run('phone-pair', ['hci2', US]), /Authentication/);
  });

  it('closes the window on time, and does not reopen it when bluetoothd restarts', async () => {
    await setAdapter('hci0', 'Discoverable', false);
    const flow = await startServer({ pairingWindow: 3 });
    await windowCloses(flow);
    assert.ok(!(await adapterIs('hci0', 'Pairable')) && !(await adapterIs('hci0', 'Discoverable')));
    await labBluetooth('stop');
    await flow.status('server', /bluetoothd is not running/, PATIENCE);
    const before = flow.statuses('server').length;
    await labBluetooth('start', 'power');
    await windowCloses(flow);
    const since = flow.statuses('server').slice(before);
    assert.ok(since.every(({ text }) => !text.includes('pair with')));
  });

  it('takes a file from anyone, also after a pairing window', async () => {
    await setAdapter('hci0', 'Discoverable', false);
    const flow = await startServer({ allow: 'anyone', discoverable: true, pairingWindow: 1 });
    await windowCloses(flow);
    await obexdSender();
    await obexdSend(STRANGER, file);
    await flow.assertReceives(note);
  });

  it("stays discoverable past BlueZ's timeout, until the last server that wants it closes", async () => {
    await setAdapter('hci0', 'Discoverable', false);
    await setAdapter('hci0', 'DiscoverableTimeout', 1);
    const other = serverNode({ id: 'other', service: 'custom', discoverable: true });
    const flow = await startServer({ discoverable: true }, [other]);
    await flow.listening('other', PATIENCE);
    await run('sleep', [2]);
    await eventually(() => adapterIs('hci0', 'Discoverable'), 'the adapter to be shown again');
    await setAdapter('hci0', 'DiscoverableTimeout', 180);
    await flow.node('server').close();
    await eventually(() => adapterIs('hci0', 'Discoverable'), 'the other server to show it');
    await stopFlow();
    assert.ok(!(await adapterIs('hci0', 'Discoverable')));
    assert.deepEqual(flow.errors.all, []);
  });
});
