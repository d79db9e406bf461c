// Where a station's infrared is: on a serial dongle, or on a USB adapter.
import type { PortOptions } from '../../serial/port/port';
import { type Device, socketOf } from '../../usb/devices';
import { chooseAdapter, openAdapter } from '../adapters';
import type { Clock } from '../clock';
import { noDongle } from '../failures';
import { type Dongle, type DongleName, DONGLES } from '../line/dongles';
import { CONTENTION, type Line } from '../line/medium';
import type { IrdaOptions } from '../options';

/** All that the stack takes from outside. */
export interface Environment {
  clock: Clock;
  /** A whole number from 0 to `limit` - 1. */
  random: (limit: number) => number;
  openLine: (options: PortOptions) => Promise<Line>;
  /** One name for a port, whichever of its names is given. */
  identify: (path: string) => Promise<string>;
  /** Those that are plugged in: all, or the ones with `usbId`. */
  usbDevices: (usbId?: string) => Promise<Device[]>;
}

export interface Place {
  /** The same for every way of naming it. */
  key: string;
  /** For a status line. */
  description: string;
  /** The link fields that select it. */
  link: { path: string; dongle: DongleName } | { usbId: string };
  dongle: Dongle;
  open(): Promise<Line>;
}

export async function placeOf(options: IrdaOptions, environment: Environment): Promise<Place> {
  const { path, adapter: choice, dongle = 'plain' } = options;
  if (path !== undefined) {
    const key = await environment.identify(path);
    const open = (): Promise<Line> => environment.openLine({ path, baud: CONTENTION.baud, lowLatency: true });
    return { key, description: path, link: { path, dongle }, dongle: DONGLES[dongle], open };
  }
  if (!choice) throw noDongle();
  const adapter = chooseAdapter(await environment.usbDevices(choice.usbId), choice);
  return {
    key: `USB ${socketOf(adapter.device.handle)}`,
    description: adapter.chip.name,
    link: { usbId: [choice.usbId, choice.socket].filter(Boolean).join('@') },
    dongle: adapter.chip,
    open: () => openAdapter(adapter, environment.clock),
  };
}
