import { randomInt } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import { openPort } from '../serial/port/port';
import type { Transport } from '../transport';
import { listDevices } from '../usb/devices';
import { systemClock } from './clock';
import { irdaTransport } from './transport';

/** OBEX over our own IrDA stack, on a serial dongle or a USB adapter. */
export const irda: Transport = irdaTransport({
  clock: systemClock,
  random: (limit) => randomInt(limit),
  openLine: openPort,
  // /dev/serial/by-id/… and /dev/ttyUSB0 may be one port. COM3 is no file.
  identify: (path) => realpath(path).catch(() => path),
  usbDevices: listDevices,
});
