// USB infrared adapters that are no serial port: finding them, and opening one as a line.
import { ObexError } from '../../../errors';
import { type Device, socketOf } from '../../usb/devices';
import { openFailure } from '../../usb/errors';
import type { AdapterChoice } from '../../usb/usb-id';
import type { Clock } from '../clock';
import type { Line } from '../line/medium';
import { AdapterLine } from './adapter-line';
import { adapterName, CHIPS, nameOfId } from './catalogue';
import { Bus, type Chip } from './chip';
import type { DiscoveredAdapter } from './discovered';

const SEARCH = 'Press the search button beside USB adapter to see what is plugged in.';

export interface Adapter {
  device: Device;
  chip: Chip;
}

/** The value of `usbId` that selects `device` among `devices`. Adapters have no serial number, so twins go by socket. */
function selectorOf(device: Device, devices: Device[]): string {
  const hasTwin = devices.some((other) => other !== device && other.usbId === device.usbId);
  return hasTwin ? `${device.usbId}@${socketOf(device.handle)}` : device.usbId;
}

function noDriver(name: string): string {
  const driven = Object.values(CHIPS).map((chip) => chip?.name);
  return `There is no driver for the ${name}. Use a serial dongle, or one of these: ${driven.join(', ')}.`;
}

export function listAdapters(devices: Device[]): DiscoveredAdapter[] {
  return devices.flatMap((device) => {
    const name = adapterName(device);
    if (name === undefined) return [];
    const usbId = selectorOf(device, devices);
    const problem = CHIPS[device.usbId] ? undefined : noDriver(name);
    const link = { transport: 'irda', usbId };
    return { transport: 'irda', address: usbId, name, services: [], link, ...(problem && { problem }) };
  });
}

/** Picks the adapter that is meant, from the devices with its ID. It never guesses between two. */
export function chooseAdapter(devices: Device[], { usbId, socket }: AdapterChoice): Adapter {
  const [device, twin] = devices.filter(({ handle }) => socket === undefined || socketOf(handle) === socket);
  const name = device ? adapterName(device) : nameOfId(usbId);
  const chip = CHIPS[usbId];
  if (name !== undefined && !chip) throw new ObexError('OBEX_UNSUPPORTED', noDriver(`${name} (${usbId})`));
  if (!device) {
    const where = socket === undefined ? 'plugged in' : `in the socket ${socket}`;
    throw new ObexError(
      'OBEX_NO_DEVICE',
      `No ${name ?? 'infrared adapter'} (${usbId}) is ${where}. Once it is, the nodes carry on. ${SEARCH}`,
    );
  }
  if (!chip) {
    const wayOut = `If it shows up as a serial port, fill in Port instead. ${SEARCH}`;
    throw new ObexError('OBEX_UNSUPPORTED', `The USB device ${usbId} is no known infrared adapter. ${wayOut}`);
  }
  if (twin) {
    const choices = devices.map((each) => selectorOf(each, devices)).join(' or ');
    throw new ObexError('OBEX_BAD_SETTING', `More than one ${chip.name} is plugged in. Set USB adapter to ${choices}.`);
  }
  return { device, chip };
}

export async function openAdapter({ device, chip }: Adapter, clock: Clock): Promise<Line> {
  const { handle, settings, activeConfiguration, failure } = device;
  const [setting] = settings;
  if (!setting) throw openFailure(device, failure ?? 'it has no interface');
  const release = async (): Promise<void> => {
    await handle.releaseInterface(setting.number).catch(() => undefined);
    await handle.close().catch(() => undefined);
  };
  const endpoints = { in: setting.bulkIn ?? setting.interruptIn, out: setting.bulkOut ?? setting.interruptOut };
  const driver = chip.driver(new Bus(handle, endpoints), clock);
  try {
    await handle.open();
    // macOS leaves a device unconfigured when it has no driver for it.
    if (activeConfiguration !== setting.configuration) await handle.selectConfiguration(setting.configuration);
    await handle.claimInterface(setting.number);
    const { changesSpeed } = await driver.start();
    return new AdapterLine(chip, driver, clock, release, changesSpeed);
  } catch (cause) {
    await release();
    throw openFailure(device, cause);
  }
}
