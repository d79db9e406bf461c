import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { serial } from '../../lib/transports/serial';
import { usb } from '../../lib/transports/usb';
import { describeByAsking } from '../../lib/transports/usb/asking';
import { obexInterfaces } from '../../lib/transports/usb/descriptors';
import { listDevices } from '../../lib/transports/usb/devices';
import { openInterface } from '../../lib/transports/usb/link';
import { seededBytes } from '../support/files';
import { plugIn } from '../support/usb-phone';
import { until } from '../support/wait';

const options = { service: 'push', signal: new AbortController().signal };

function packetOf(size) {
  const packet = seededBytes(size, size);
  packet.writeUInt16BE(size, 1);
  return packet;
}

describe('a USB link', () => {
  const cleanUps = [];
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  });

  /** A phone whose functions each send back what they are sent. */
  async function echoingPhone({ functions = 1, delay = 0, ...details } = {}) {
    const server = net.createServer((socket) => {
      socket.on('error', () => {}).on('data', (bytes) => setTimeout(() => socket.write(bytes), delay));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    cleanUps.push(() => server.close());
    const phone = await plugIn(Array(functions).fill(server.address().port), details);
    cleanUps.push(phone.unplug);
    return phone;
  }

  async function opened(opening) {
    const link = await opening;
    cleanUps.push(link.close);
    let heard = Buffer.alloc(0);
    link.stream.on('data', (bytes) => (heard = Buffer.concat([heard, bytes])));
    async function echoes(size) {
      heard = Buffer.alloc(0);
      link.stream.write(packetOf(size));
      await until(() => heard.length >= size || link.stream.errored, `the echo of ${size} bytes`);
      assert.ifError(link.stream.errored);
      assert.ok(heard.equals(packetOf(size)), `${size} bytes`);
    }
    return { ...link, echoes };
  }
  const connect = (settings = {}) => opened(usb.connect(settings, options));

  for (const flags of [['--strict'], ['--strict', '--no-zlp'], ['--always-on']]) {
    it(`carries packets around multiples of 512 (${flags.join(' ')})`, async () => {
      await echoingPhone({ flags });
      for (const attempt of ['first', 'second']) {
        const link = await connect();
        for (const size of [3, 511, 512, 513, 1023, 1024, 1025, 4096, 65024, 65535]) await link.echoes(size);
        await link.close();
        assert.equal(link.stream.errored, null, attempt);
      }
    });
  }

  it('holds the interface while it is open, and leaves it idle', async () => {
    const phone = await echoingPhone();
    const link = await connect();
    assert.deepEqual(link.peer, { transport: 'usb', address: '1d6b:0104/LAB0001', name: 'Lab phone' });
    assert.equal(phone.settingOf(1), '1');
    await assert.rejects(connect(), { code: 'OBEX_IN_USE' });
    await link.echoes(100);
    await link.close();
    assert.equal(phone.settingOf(1), '0');
    await until(() => phone.log.at(-1) === 'interface 1 setting 0', 'the phone to be told');
  });

  it('can be closed at once, again and again', async () => {
    await echoingPhone({ flags: ['--always-on'] });
    for (let round = 0; round < 20; round++) await (await connect()).close();
    await (await connect()).echoes(100);
  });

  it('leaves the worker threads free while more links than those are idle', async () => {
    await echoingPhone({ functions: 6 });
    const links = [];
    for (const usbInterface of [0, 2, 4, 6, 8, 10]) links.push(await connect({ usbInterface }));
    await sleep(2500);
    assert.ok((await stat('/tmp')).isDirectory());
    await Promise.all(links.map((link, index) => link.echoes(1000 + index)));
  });

  it('outlasts read timeouts, and closes, where transfers cannot be cancelled', async () => {
    const phone = await echoingPhone({ delay: 2500, flags: ['--no-zlp'] });
    const [device] = await listDevices(process.env.LAB_USB_ID);
    const link = await opened(openInterface(device, device.interfaces[0], false));
    await link.echoes(1024);
    await link.close();
    assert.equal(phone.settingOf(1), '0');
    assert.equal(link.stream.errored, null);
  });

  for (const flags of [[], ['--bad-string', '2'], ['--bad-string', '4']]) {
    it(`finds the same interfaces by asking the device as through sysfs (${flags.join(' ')})`, async () => {
      await echoingPhone({ functions: 2, flags });
      const [{ handle, name, serialNumber, interfaces }] = await listDevices(process.env.LAB_USB_ID);
      assert.equal(interfaces.length, 2);
      const asked = await describeByAsking(handle);
      assert.deepEqual([asked.name, asked.serialNumber], [name, serialNumber]);
      assert.deepEqual(obexInterfaces(asked.settings, asked.activeConfiguration), interfaces);
    });
  }

  async function modemPhone() {
    const ports = () => readdirSync('/dev').filter((name) => name.startsWith('ttyACM'));
    const before = ports();
    const phone = await echoingPhone({ flags: ['--modem-first'] });
    return { ...phone, path: `/dev/${await until(() => ports().find((name) => !before.includes(name)), 'its port')}` };
  }

  it("switches to the configuration that has OBEX, though the kernel's modem driver has the device", async () => {
    await modemPhone();
    await (await connect()).echoes(100);
  });

  it('sets DTR and RTS on a modem port that has no BREAK', async () => {
    const { path, log } = await modemPhone();
    for (const [settings, lines] of [
      [{ dtr: false }, 'lines RTS'],
      [{ rts: false }, 'lines DTR'],
    ]) {
      const link = await serial.connect({ path, ...settings }, options);
      cleanUps.push(link.close);
      await until(() => log.at(-1) === lines, lines);
      await link.close();
    }
  });

  it('notices being unplugged while idle', async () => {
    const phone = await echoingPhone();
    const link = await connect();
    await link.echoes(100);
    await phone.unplug();
    const error = await until(() => link.stream.errored, 'the link to fail');
    assert.equal(error.code, 'OBEX_LINK_LOST');
    assert.match(error.message, /unplugged/);
  });

  it('selects by ID, serial number and interface', async () => {
    await echoingPhone();
    const second = await echoingPhone({ functions: 2, serial: 'LAB0002', flags: ['--socket', '1'] });
    await assert.rejects(connect({ usbId: '1d6b:0104' }), { code: 'OBEX_BAD_SETTING', message: /LAB0002/ });
    await assert.rejects(connect({ usbId: '1d6b:0105' }), { code: 'OBEX_NO_DEVICE' });
    await (await connect({ usbId: '1D6B:104', serialNumber: 'LAB0002', usbInterface: 'obex 2' })).echoes(100);
    assert.deepEqual([second.settingOf(1), second.settingOf(3)], ['0', '1']);
  });

  it('lists a device that the user may not open, and prints the udev rule for it', async () => {
    await echoingPhone();
    const script = `
      const { usb } = require(${JSON.stringify(require.resolve('../../lib/transports/usb'))});
      require('usb');
      process.setgid('nogroup');
      process.setuid('nobody');
      usb.connect({}, { signal: new AbortController().signal }).catch(async ({ code, message }) => {
        console.log(JSON.stringify({ code, message, found: await usb.discover() }));
      });`;
    const { code, message, found } = JSON.parse((await promisify(execFile)(process.execPath, ['-e', script])).stdout);
    assert.equal(code, 'OBEX_PERMISSION');
    assert.match(message, /^SUBSYSTEM=="usb", ATTR\{idVendor\}=="1d6b", ATTR\{idProduct\}=="0104", MODE="0660"/m);
    assert.equal(found[0].link.serialNumber, 'LAB0001');
  });

  it('does not keep the process from exiting with a read in hand', async () => {
    await echoingPhone();
    const script = `
      const { usb } = require(${JSON.stringify(require.resolve('../../lib/transports/usb'))});
      usb.connect({}, { signal: new AbortController().signal }).then((link) => {
        link.stream.resume();
        setTimeout(() => process.exit(0), 500);
      });`;
    await promisify(execFile)(process.execPath, ['-e', script], { timeout: 90_000, killSignal: 'SIGKILL' });
    await (await connect()).echoes(100);
  });
});
