import { existsSync } from 'node:fs';
import { readdir, realpath } from 'node:fs/promises';
import path from 'node:path';
import { messageOf, ObexError } from '../../../errors';
import { attribute } from '../../sysfs';
import { serialport } from './port';

export interface PortEntry {
  /** The system's name for the port. */
  path: string;
  /** A name that stays the same when the device is plugged in again, where there is one. */
  stablePath?: string;
  name?: string;
}

/** Ports with no hardware of their own behind them. */
const VIRTUAL_KINDS = { rfcomm: 'Bluetooth serial port', ttyGS: 'USB gadget port' };

export async function listPorts(): Promise<PortEntry[]> {
  const { SerialPort } = serialport();
  try {
    if (process.platform === 'linux') return await linuxPorts('/');
    return (await SerialPort.list()).map((port) => ({ path: port.path, name: port.manufacturer }));
  } catch (cause) {
    const message = `The serial ports could not be listed (${messageOf(cause)}). Type the port's path instead.`;
    throw new ObexError('OBEX_UNSUPPORTED', message, { cause });
  }
}

/** serialport's own list needs udevadm, which containers lack; it misses gadget ports, and has UARTs that do not exist. */
export async function linuxPorts(root: string): Promise<PortEntry[]> {
  const ttys = path.join(root, 'sys/class/tty');
  const stablePaths = await linksIn(path.join(root, 'dev/serial/by-id'));
  const ports: PortEntry[] = [];
  for (const tty of (await readdir(ttys)).sort(new Intl.Collator('en', { numeric: true }).compare)) {
    const kind = Object.entries(VIRTUAL_KINDS).find(([prefix]) => tty.startsWith(prefix))?.[1];
    const node = path.join(root, 'dev', tty);
    const hardware = await realpath(path.join(ttys, tty, 'device')).catch(() => undefined);
    const isAbsentUart = (await attribute(path.join(ttys, tty), 'type')) === '0';
    if (!(kind ?? hardware) || isAbsentUart || !existsSync(node)) continue;
    ports.push({ path: node, stablePath: stablePaths.get(tty), name: kind ?? (await usbProduct(hardware)) });
  }
  return ports;
}

/** The links in a folder, by the name of what each leads to. */
async function linksIn(folder: string): Promise<Map<string, string>> {
  const links = new Map<string, string>();
  for (const name of await readdir(folder).catch(() => [])) {
    const link = path.join(folder, name);
    links.set(path.basename(await realpath(link).catch(() => '')), link);
  }
  return links;
}

/** A USB port's hardware is an interface (ttyACM), or a child of one (ttyUSB); the product's name is on the device above. */
async function usbProduct(hardware: string | undefined): Promise<string | undefined> {
  const device = hardware && /^(.*)\/\d+-[\d.]+:\d+\.\d+(\/[^/]+)?$/.exec(hardware)?.[1];
  return device ? attribute(device, 'product') : undefined;
}
