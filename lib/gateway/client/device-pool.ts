import { ObexError } from '../../errors';
import type { Settings } from '../../settings';
import { transportName } from '../../transports/registry';
import { Device, type DeviceOptions } from './device';

const MAX_OTHER_DEVICES = 256;

/** The link fields that say which device is meant. The rest always come from the saved settings. */
const CHOOSING_FIELDS = [
  'transport',
  'host',
  'port',
  'address',
  'channel',
  'usbId',
  'serialNumber',
  'usbInterface',
  'path',
];

/** The configured device, and others with the same settings that messages have chosen. */
export class DevicePool {
  readonly main: Device;
  readonly #others = new Map<string, Device>();
  readonly #weight = { bytes: 0 };
  #closed = false;

  constructor(
    private readonly link: Settings,
    private readonly options: DeviceOptions,
  ) {
    this.main = new Device(link, options, this.#weight);
  }

  choose(given: Settings): Device {
    // A message's `peer` calls a host its address.
    const isTcp = transportName({ ...this.link, ...given }) === 'tcp';
    const choice: Settings = isTcp ? { ...given, host: given.host ?? given.address, address: undefined } : given;
    const chosen = CHOOSING_FIELDS.filter((field) => choice[field] !== undefined);
    if (chosen.length === 0) {
      throw new ObexError('OBEX_BAD_INPUT', `The chosen device needs one of the fields ${CHOOSING_FIELDS.join(', ')}.`);
    }
    const link = { ...this.link, ...Object.fromEntries(chosen.map((field) => [field, choice[field]])) };
    // Infrared takes a port before a USB adapter.
    if (link.transport === 'irda' && chosen.includes('usbId') && !chosen.includes('path')) link.path = '';
    const key = keyOf(link);
    if (this.#closed || key === keyOf(this.link)) return this.main;
    return this.#others.get(key) ?? this.#add(key, link);
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([this.main, ...this.#others.values()].map((device) => device.close()));
  }

  #add(key: string, link: Settings): Device {
    for (const [known, device] of this.#others) {
      if (device.isBusy || device.state !== 'disconnected') continue;
      this.#others.delete(known);
      void device.close();
    }
    if (this.#others.size >= MAX_OTHER_DEVICES) {
      throw new ObexError('OBEX_QUEUE_FULL', `${MAX_OTHER_DEVICES} devices are in use already. Send more slowly.`);
    }
    const device = new Device(link, this.options, this.#weight);
    this.#others.set(key, device);
    return device;
  }
}

function keyOf(link: Settings): string {
  const values = CHOOSING_FIELDS.map((field) => link[field] ?? '');
  return JSON.stringify(values.map((value) => (typeof value === 'number' ? String(value) : value)));
}
