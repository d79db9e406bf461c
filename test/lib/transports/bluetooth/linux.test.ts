// What needs no adapter. The rest of the Linux driver is tested in test/lab.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { Adapter, toDevice } from '../../../../lib/transports/bluetooth/linux/adapter';
import { Cleanup } from '../../../../lib/transports/bluetooth/linux/cleanup';
import { connect } from '../../../../lib/transports/bluetooth/linux/connect';
import { connectError } from '../../../../lib/transports/bluetooth/linux/connect-errors';
import { discover } from '../../../../lib/transports/bluetooth/linux/discover';
import { listen } from '../../../../lib/transports/bluetooth/linux/listen';
import { watchDevices } from '../../../../lib/transports/bluetooth/linux/pairing/device-changes';
import { scratchFolder } from '../../../support/files';

const Address = '00:1A:7D:DA:71:13';
const options = { service: 'push', signal: new AbortController().signal };

describe('Bluetooth on Linux, with no system bus', () => {
  const { env } = process;
  beforeEach(
    () => (process.env = { ...env, DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${path.join(scratchFolder(), 'bus')}` }),
  );
  afterEach(() => (process.env = env));

  it('tells how to give a container the bus', async () => {
    for (const attempt of [connect, listen, discover]) {
      await assert.rejects(attempt({ address: Address }, options), {
        code: 'OBEX_BLUETOOTH_UNAVAILABLE',
        message: /ENOENT.*-v \/run\/dbus/,
      });
    }
  });

  it('asks for the channel of a custom service', async () => {
    const attempt = connect({ address: Address }, { ...options, service: 'custom' });
    await assert.rejects(attempt, { code: 'OBEX_BAD_SETTING', message: /Fill in Channel/ });
  });

  it('names a package that did not install', async () => {
    const script = `
      const Module = require('node:module');
      const load = Module._load;
      Module._load = (name, ...rest) => load(name === 'dbus-native' ? './absent' : name, ...rest);
      require(process.argv[1]).listen({}, {}).catch(({ code, message }) => console.log(code, message));`;
    const module = require.resolve('../../../../lib/transports/bluetooth/linux/listen');
    const { stdout } = await promisify(execFile)(process.execPath, ['-r', 'tsx/cjs', '-e', script, module]);
    assert.match(stdout, /^OBEX_PACKAGE_MISSING .*npm install dbus-native/);
  });
});

describe('a paired device', () => {
  const isPaired = (properties) => toDevice({ Address, ...properties }).paired;

  it('has a stored key', () => {
    assert.equal(isPaired({ Paired: true, Bonded: true }), true);
    assert.equal(isPaired({ Paired: true, Bonded: false, Trusted: true }), false);
    assert.equal(isPaired({}), false);
  });

  it('must be trusted too, where BlueZ cannot tell a stored key from a passing one', () => {
    assert.equal(isPaired({ Paired: true, Trusted: true }), true);
    assert.equal(isPaired({ Paired: true, Trusted: false }), false);
  });
});

describe('a device whose D-Bus path spells another address', () => {
  const PRIVATE = '5C:11:22:33:44:55';
  const entry = (address, properties) => [
    `/org/bluez/hci0/dev_${address.replaceAll(':', '_')}`,
    { 'org.bluez.Device1': properties },
  ];
  async function adapterWith(...entries) {
    const objects = Object.fromEntries([['/org/bluez/hci0', { 'org.bluez.Adapter1': {} }], ...entries]);
    const unknown = { dbusName: 'org.freedesktop.DBus.Error.UnknownObject' };
    const call = async (path) =>
      path === '/' ? objects : (objects[path]?.['org.bluez.Device1'] ?? Promise.reject(unknown));
    return Adapter.locate({ call }, undefined);
  }
  const bonded = entry(PRIVATE, { Address, Bonded: true });

  it('is found by its own, also beside a second entry with no key', async () => {
    const passing = entry(Address, { Address, Bonded: false });
    for (const entries of [[bonded], [bonded, passing], [passing, bonded]]) {
      assert.equal((await (await adapterWith(...entries)).device(Address)).paired, true);
    }
  });

  it('does not lend its key to the address in the path', async () => {
    assert.equal((await (await adapterWith(bonded)).device(PRIVATE)).paired, false);
  });
});

describe('a device that is announced with its key', () => {
  it('has just paired, unless its adapter or bluetoothd has just come back', async () => {
    const [listeners, reported] = [[], []];
    let stop;
    const bluez = { watch: (_, listener) => listeners.push(listener), onGone: (report) => (stop = report) };
    await watchDevices(bluez, (path) => reported.push(path));
    const add = (path, kind, properties) =>
      listeners.forEach((each) => each({ member: 'InterfacesAdded', body: [path, { [kind]: properties }] }));
    const addDevice = (path, Bonded = true) => add(path, 'org.bluez.Device1', { Bonded });
    addDevice('/hci0/new');
    addDevice('/hci0/passing', false);
    add('/hci1', 'org.bluez.Adapter1', {});
    addDevice('/hci1/stored');
    stop();
    addDevice('/hci0/stored');
    assert.deepEqual(reported, ['/hci0/new']);
  });
});

describe('a failed Bluetooth connection', () => {
  for (const [code, Bonded, channel, expected, wayOut] of [
    ['EHOSTDOWN', true, undefined, 'OBEX_UNREACHABLE', /in range/],
    ['EBADE', true, undefined, 'OBEX_NOT_PAIRED', /Paired devices.*Pair now/],
    ['EACCES', false, undefined, 'OBEX_NOT_PAIRED', /Pair now/],
    ['ECONNREFUSED', false, undefined, 'OBEX_NOT_PAIRED', /Pair now/],
    ['ECONNREFUSED', true, undefined, 'OBEX_REFUSED', /Allow the connection/],
    ['ECONNREFUSED', true, 4, 'OBEX_NO_SERVICE', /channel 4/],
    ['EBUSY', true, 4, 'OBEX_IN_USE', /one obex-device/],
    ['EHOSTUNREACH', true, undefined, 'OBEX_ADAPTER_OFF', /power/],
  ]) {
    it(`is ${expected} for ${code} from ${Bonded ? 'a paired' : 'an unpaired'} device`, () => {
      const error = connectError({ code }, toDevice({ Address, Name: 'Pixel\n9', Bonded }), channel);
      assert.equal(error.code, expected);
      assert.match(error.message, wayOut);
      assert.ok(error.message.includes(`"Pixel\\n9" (${Address})`));
    });
  }
});

describe('Cleanup', () => {
  it('runs each step once, last first, past those that fail', async () => {
    const ran = [];
    const cleanup = new Cleanup();
    cleanup.add(() => ran.push('first'));
    cleanup.add(() => assert.fail('throws'));
    cleanup.add(() => Promise.reject(new Error('rejects')));
    cleanup.add(async () => ran.push('last'));
    await Promise.all([cleanup.run(), cleanup.run()]);
    assert.deepEqual(ran, ['last', 'first']);
  });
});
