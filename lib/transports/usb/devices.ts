/// <reference types="w3c-web-usb" />
import { readFile } from 'node:fs/promises';
import { messageOf, ObexError } from '../../errors';
import { optionalPackage } from '../../lazy';
import { type InterfaceSetting, type ObexInterface, obexInterfaces, parseDescriptors } from './descriptors';
import { attribute } from '../sysfs';

const usbPackage = optionalPackage<typeof import('usb')>('usb', 'USB');

const HUB_CLASS = 0x09;

export type Handle = Awaited<ReturnType<(typeof import('usb'))['usb']['getDevices']>>[number];

interface Description {
  name?: string;
  serialNumber?: string;
  activeConfiguration: number;
  interfaces: ObexInterface[];
}

export interface Device extends Description {
  handle: Handle;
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
      devices.push({ ...known, ...(await describe(handle)) });
    } catch (failure) {
      devices.push({ ...known, activeConfiguration: 0, interfaces: [], failure });
    }
  }
  return devices;
}

/** Tells one device from another of its kind, where it can: `0421:0445/0123456789`. */
export function addressOf({ usbId, serialNumber }: Pick<Device, 'usbId' | 'serialNumber'>): string {
  return serialNumber ? `${usbId}/${serialNumber}` : usbId;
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
async function describeFromSysfs({ bus, ports }: Handle): Promise<Description> {
  const folder = `/sys/bus/usb/devices/${Number(bus)}-${ports.join('.')}`;
  const activeConfiguration = Number((await attribute(folder, 'bConfigurationValue')) ?? 0);
  const interfaces = obexInterfaces(parseDescriptors(await readFile(`${folder}/descriptors`)), activeConfiguration);
  for (const found of interfaces) {
    found.name = await attribute(`${folder}:${found.configuration}.${found.control}`, 'interface');
  }
  const [name, serialNumber] = [await attribute(folder, 'product'), await attribute(folder, 'serial')];
  return { name, serialNumber, activeConfiguration, interfaces };
}

/** Opens the device. The package leaves out CDC's own descriptors, so each data interface is taken to follow its control. */
export function describeByAsking(handle: Handle): Description {
  const settings = handle.configurations.flatMap(({ configurationValue, interfaces }) =>
    interfaces.flatMap(({ interfaceNumber, alternates }) =>
      alternates.map((alternate) => toSetting(configurationValue, interfaceNumber, alternate)),
    ),
  );
  const activeConfiguration = handle.configuration.configurationValue;
  const interfaces = obexInterfaces(settings, activeConfiguration);
  const [name, serialNumber] = [handle.productName ?? undefined, handle.serialNumber ?? undefined];
  return { name, serialNumber, activeConfiguration, interfaces };
}

function toSetting(configuration: number, number: number, alternate: USBAlternateInterface): InterfaceSetting {
  const [bulkIn, bulkOut] = ['in', 'out'].map((wanted) => {
    const found = alternate.endpoints.find(({ type, direction }) => type === 'bulk' && direction === wanted);
    return found && { number: found.endpointNumber, packetSize: found.packetSize };
  });
  return {
    configuration,
    number,
    alternate: alternate.alternateSetting,
    classCode: alternate.interfaceClass,
    subclassCode: alternate.interfaceSubclass,
    name: alternate.interfaceName ?? undefined,
    bulkIn,
    bulkOut,
  };
}

function hex(id: number): string {
  return id.toString(16).padStart(4, '0');
}
