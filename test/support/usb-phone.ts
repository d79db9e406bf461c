import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { until } from './wait';

const DEVICES = '/sys/bus/usb/devices';

function read(entry, attribute) {
  try {
    return readFileSync(`${DEVICES}/${entry}/${attribute}`, 'utf8').trim();
  } catch {
    return undefined;
  }
}

/** In the lab: plugs in test/lab/bin/usb-phone, with a function for each of `ports`, and waits until the kernel has it. */
export async function plugIn(ports, { serial = 'LAB0001', flags = [] } = {}) {
  const args = [...ports.map(String), '--serial', serial, ...flags];
  const child = spawn('usb-phone', args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const log = [];
  createInterface(child.stdout).on('line', (line) => log.push(line));
  const find = () => readdirSync(DEVICES).find((entry) => read(entry, 'serial') === serial);
  const entry = await until(find, 'the phone to appear', 60_000);
  const settingOf = (number) => read(`${entry}:1.${number}`, 'bAlternateSetting');
  await until(() => settingOf(2 * ports.length - 1), 'its interfaces to appear');
  return {
    /** What the phone has printed. */
    log,
    /** The alternate setting of an interface, as the kernel has it. */
    settingOf,
    async unplug() {
      child.kill();
      await exited;
      await until(() => !find(), 'the phone to go');
    },
  };
}
