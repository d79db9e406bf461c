/// <reference types="w3c-web-usb" />
import { readFile } from 'node:fs/promises';
import { messageOf, ObexError } from '../../errors';
import { optionalPackage } from '../../lazy';
import { describeByAsking } from './asking';
import { type InterfaceSetting, type ObexInterface, obexInterfaces, parseDescriptors } from './descriptors';
import { attribute } from '../sysfs';

const usbPackage = optionalPackage<typeof import('usb')>('usb', 'USB');

const HUB_CLASS = 0x09;

export type Handle = Awaited<ReturnType<(typeof import('usb'))['usb']['getDevices']>>[number];

export interface Description {
  name?: string;
  serialNumber?: string;
  activeConfiguration: number;
  settings: InterfaceSetting[];
}

export interface Device extends Description {
  handle: Handle;
  interfaces: ObexInterface[];
  /** Vendor and product, as lsusb shows them: `0421:0445`. */
  usbId: string;
  /** Why its descriptors could not be read, if so. It then has no `interfaces`. */
  failure?: unknown;
}

/** Every device that is plugged in, or those with `usbId`, whether or not they offer OBEX. */
export async function listDevices(usbId?: string): Promise<Device[]> {
  const describe = process.platform === 'linux' ? describeFromSysfs : describeByAsking;
  const devices: Device[] = [];
  for (const handle of await listHandles()) {
    const known = { handle, usbId: [handle.vendorId, handle.productId].map(hex).join(':') };
    if (handle.deviceClass === HUB_CLASS || (usbId !== undefined && usbId !== known.usbId)) continue;
    try {
      const described = await describe(handle);
      const interfaces = obexInterfaces(described.settings, described.activeConfiguration);
      devices.push({ ...known, ...described, interfaces });
    } catch (failure) {
      devices.push({ ...known, activeConfiguration: 0, settings: [], interfaces: [], failure });
    }
  }
  return devices;
}

/** Tells one device from another of its kind, where it can: `0421:0445/0123456789`. */
export function addressOf({ usbId, serialNumber }: Pick<Device, 'usbId' | 'serialNumber'>): string {
  return serialNumber ? `${usbId}/${serialNumber}` : usbId;
}

/** Where it is plugged in, as the bus and each port on the way: `1-1.4`. */
export function socketOf({ bus, ports }: Handle): string {
  return `${bus.replace(/^0+(?=\d+$)/, '')}-${ports.join('.')}`;
}

export function sysfsFolder(handle: Handle): string {
  return `/sys/bus/usb/devices/${socketOf(handle)}`;
}

async function listHandles(): Promise<Handle[]> {
  const { usb } = usbPackage();
  try {
    return await usb.getDevices();
  } catch (cause) {
    // A Linux machine with no USB controller has no folder of devices.
    if (/not found/.test(messageOf(cause))) return [];
    const message = `The USB devices could not be listed (${messageOf(cause)}). Check that this user can run lsusb.`;
    throw new ObexError('OBEX_UNSUPPORTED', message, { cause });
  }
}

/** Needs no permission, and does not disturb the device. */
async function describeFromSysfs(handle: Handle): Promise<Description> {
  const folder = sysfsFolder(handle);
  const activeConfiguration = Number((await attribute(folder, 'bConfigurationValue')) ?? 0);
  const settings = parseDescriptors(await readFile(`${folder}/descriptors`));
  for (const setting of settings.filter(({ nameIndex }) => nameIndex)) {
    setting.name = await attribute(`${folder}:${setting.configuration}.${setting.number}`, 'interface');
  }
  const [name, serialNumber] = [await attribute(folder, 'product'), await attribute(folder, 'serial')];
  return { name, serialNumber, activeConfiguration, settings };
}

function hex(id: number): string {
  return id.toString(16).padStart(4, '0');
}
