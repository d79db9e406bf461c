import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { linuxPorts } from '../../../../lib/transports/serial/port/list';
import { scratchFolder } from '../../../support/files';

describe("Linux's serial ports", () => {
  it('are those that exist, with their product and their stable path', async function () {
    if (process.platform === 'win32') this.skip();
    const root = scratchFolder();
    const at = (name) => path.join(root, name);
    function make(name, create) {
      mkdirSync(path.dirname(at(name)), { recursive: true });
      create(at(name));
    }
    const file = (name, text = '') => make(name, (place) => writeFileSync(place, text));
    const link = (name, target) => make(name, (place) => symlinkSync(at(target), place));
    function tty(name, { hardware, type, node = true } = {}) {
      file(`sys/class/tty/${name}/dev`);
      if (type) file(`sys/class/tty/${name}/type`, `${type}\n`);
      if (hardware) file(`sys/devices/${hardware}/uevent`);
      if (hardware) link(`sys/class/tty/${name}/device`, `sys/devices/${hardware}`);
      if (node) file(`dev/${name}`);
    }
    for (const name of ['tty1', 'rfcomm0', 'ttyGS0']) tty(name);
    tty('ttyS0', { hardware: 'pnp0/00:00', type: '4' });
    tty('ttyS1', { hardware: 'platform/serial8250', type: '0' });
    tty('ttyACM0', { hardware: 'usb1/1-2/1-2:1.0' });
    tty('ttyACM1', { hardware: 'usb1/1-2/1-2:1.2', node: false });
    tty('ttyUSB0', { hardware: 'usb1/1-1/1-1.3/1-1.3:1.0/ttyUSB0' });
    file('sys/devices/usb1/1-2/product', 'Phone\n');
    file('sys/devices/usb1/1-1/1-1.3/product', 'Cable\n');
    link('dev/serial/by-id/usb-Cable', 'dev/ttyUSB0');

    assert.deepEqual(
      (await linuxPorts(root)).map((port) => [path.basename(port.path), port.name, port.stablePath]),
      [
        ['rfcomm0', 'Bluetooth serial port', undefined],
        ['ttyACM0', 'Phone', undefined],
        ['ttyGS0', 'USB gadget port', undefined],
        ['ttyS0', undefined, undefined],
        ['ttyUSB0', 'Cable', at('dev/serial/by-id/usb-Cable')],
      ],
    );
  });
});
