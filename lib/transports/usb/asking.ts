// Describes a device where there is no sysfs, by opening it and asking.
import { bytesOf } from './bytes';
import { type InterfaceSetting, parseDescriptors } from './descriptors';
import type { Description, Handle } from './devices';

const REQUEST = { getDescriptor: 0x06, getConfiguration: 0x08 };
const DESCRIPTOR = { device: 0x0100, configuration: 0x0200, string: 0x0300 };
const US_ENGLISH = 0x0409;
const MOST_INTERFACES = 32;

type Layout = Pick<Description, 'activeConfiguration' | 'settings'>;

/** A string that cannot be read is left out. */
export async function describeByAsking(handle: Handle): Promise<Description> {
  const layout = attempt(() => layoutFromPackage(handle)) ?? (await layoutFromDescriptors(handle));
  return { ...layout, name: attempt(() => handle.productName), serialNumber: attempt(() => handle.serialNumber) };
}

function attempt<Value>(read: () => Value | null): Value | undefined {
  try {
    return read() ?? undefined;
  } catch {
    return undefined;
  }
}

/** The package leaves out CDC's own descriptors, so each data interface is taken to follow its control. */
function layoutFromPackage(handle: Handle): Layout {
  const settings = handle.configurations.flatMap(({ configurationValue, interfaces }) =>
    interfaces.flatMap(({ interfaceNumber, alternates }) =>
      alternates.map((alternate) => toSetting(configurationValue, interfaceNumber, alternate)),
    ),
  );
  return { settings, activeConfiguration: handle.configuration.configurationValue };
}

function toSetting(configuration: number, number: number, alternate: USBAlternateInterface): InterfaceSetting {
  const setting: InterfaceSetting = {
    configuration,
    number,
    alternate: alternate.alternateSetting,
    classCode: alternate.interfaceClass,
    subclassCode: alternate.interfaceSubclass,
    name: alternate.interfaceName ?? undefined,
  };
  for (const { type, direction, endpointNumber, packetSize } of alternate.endpoints) {
    if (type !== 'bulk' && type !== 'interrupt') continue;
    setting[`${type}${direction === 'in' ? 'In' : 'Out'}`] ??= { number: endpointNumber, packetSize };
  }
  return setting;
}

/** The package gives no layout at all if one string in it cannot be read, or if the device is not configured. */
async function layoutFromDescriptors(handle: Handle): Promise<Layout> {
  await handle.open();
  // Windows sends requests only through an interface that is claimed.
  const claimed = process.platform === 'win32' ? await claimAny(handle) : undefined;
  try {
    const count = (await ask(handle, REQUEST.getDescriptor, DESCRIPTOR.device, 18)).readUInt8(17);
    const settings = [];
    for (let value = DESCRIPTOR.configuration; value < DESCRIPTOR.configuration + count; value++) {
      const length = (await ask(handle, REQUEST.getDescriptor, value, 9)).readUInt16LE(2);
      settings.push(...parseDescriptors(await ask(handle, REQUEST.getDescriptor, value, length)));
    }
    for (const setting of settings) if (setting.nameIndex) setting.name = await stringAt(handle, setting.nameIndex);
    return { settings, activeConfiguration: (await ask(handle, REQUEST.getConfiguration, 0, 1)).readUInt8(0) };
  } finally {
    if (claimed !== undefined) await handle.releaseInterface(claimed);
    await handle.close();
  }
}

async function claimAny(handle: Handle): Promise<number | undefined> {
  for (let number = 0; number < MOST_INTERFACES; number++) {
    try {
      await handle.claimInterface(number);
      return number;
    } catch {
      // It has another driver, or does not exist.
    }
  }
  return undefined;
}

async function stringAt(handle: Handle, index: number): Promise<string | undefined> {
  const bytes = await ask(handle, REQUEST.getDescriptor, DESCRIPTOR.string + index, 255, US_ENGLISH).catch(() => null);
  return bytes?.toString('utf16le', 2) || undefined;
}

async function ask(handle: Handle, request: number, value: number, length: number, index = 0): Promise<Buffer> {
  const setup = { requestType: 'standard', recipient: 'device', request, value, index } as const;
  return bytesOf(await handle.controlTransferIn(setup, length));
}
