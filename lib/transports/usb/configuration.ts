import { readdir, readFile, readlink, realpath } from 'node:fs/promises';
import path from 'node:path';
import { type Device, sysfsFolder } from './devices';

/** What Linux calls the driver of an interface that a program has claimed. */
const CLAIMED = 'usbfs';

/** Switches an open device to another configuration. Linux allows that only once its own drivers have let go. */
export async function switchConfiguration(device: Device, configuration: number): Promise<void> {
  const { handle } = device;
  const bound = process.platform === 'linux' ? await boundInterfaces(device) : [];
  try {
    for (const number of bound) await handle.detachKernelDriver(number).catch(() => undefined);
    await handle.selectConfiguration(configuration);
  } catch (error) {
    for (const number of bound) await handle.attachKernelDriver(number).catch(() => undefined);
    throw error;
  }
}

/** Fails, as busy, where letting go would cut off a program or lose what is being written to the phone's card. */
async function boundInterfaces({ handle, settings, activeConfiguration }: Device): Promise<number[]> {
  const folder = sysfsFolder(handle);
  if (await hasMountedDisk(await realpath(folder))) throw new Error('busy, as a disk of it is mounted');
  const bound = [];
  for (const { configuration, number, alternate } of settings) {
    if (configuration !== activeConfiguration || alternate !== 0) continue;
    const driver = await readlink(`${folder}:${configuration}.${number}/driver`).catch(() => undefined);
    if (driver?.endsWith(CLAIMED)) throw new Error('busy, as another program has claimed it');
    if (driver) bound.push(number);
  }
  return bound;
}

async function hasMountedDisk(deviceFolder: string): Promise<boolean> {
  const mounts = await readFile('/proc/self/mounts', 'utf8').catch(() => '');
  for (const disk of await readdir('/sys/class/block').catch(() => [])) {
    const place = await realpath(path.join('/sys/class/block', disk)).catch(() => '');
    if (place.startsWith(`${deviceFolder}/`) && `\n${mounts}`.includes(`\n/dev/${disk} `)) return true;
  }
  return false;
}
