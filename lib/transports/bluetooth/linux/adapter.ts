import { setTimeout as sleep } from 'node:timers/promises';
import { ObexError } from '../../../errors';
import type { Peer } from '../../../link';
import { peerAt } from '../address';
import { type Bluez, dbusNameOf, OBJECT_MANAGER, PROPERTIES } from './bluez';

const ADAPTER = 'org.bluez.Adapter1';
const DEVICE = 'org.bluez.Device1';
const NO_SUCH_DEVICE = /\.(UnknownObject|UnknownMethod|InvalidArgs)$/;
const BUSY_TRIES = 10;
const BUSY_PAUSE_MS = 100;

interface AdapterProperties {
  Address: string;
  Alias: string;
  Powered: boolean;
  Discoverable: boolean;
  Pairable: boolean;
  UUIDs: string[];
}

export interface DeviceProperties {
  Address: string;
  AddressType?: string;
  Name?: string;
  Paired?: boolean;
  /** From BlueZ 5.65. */
  Bonded?: boolean;
  Trusted?: boolean;
  Connected?: boolean;
  /** Present if the running search has heard the device. */
  RSSI?: number;
  UUIDs?: string[];
}

type Objects = Record<string, { [ADAPTER]?: AdapterProperties; [DEVICE]?: DeviceProperties }>;

export interface Device {
  peer: Peer;
  /** It has a stored key, from a pairing that this machine agreed to. */
  paired: boolean;
}

/**
 * BlueZ's `Paired` is not enough: the kernel makes a throwaway key with any stranger who asks, and that counts while the
 * link lasts. Where BlueZ is too old to tell the two apart, the device must also have been marked as trusted.
 */
export function toDevice({ Address, Name, Paired, Bonded, Trusted }: DeviceProperties): Device {
  return { peer: peerAt(Address, Name), paired: Bonded ?? (Paired === true && Trusted === true) };
}

const objectsOf = (bluez: Bluez): Promise<Objects> => bluez.call('/', `${OBJECT_MANAGER}.GetManagedObjects`);

function poweredOff(name: string): ObexError {
  const wayOut = 'Run "bluetoothctl power on", after "sudo rfkill unblock bluetooth" if it is blocked.';
  return new ObexError('OBEX_ADAPTER_OFF', `The Bluetooth adapter ${name} is powered off. ${wayOut}`);
}

function missing(wanted: string | undefined, present: Adapter[]): ObexError {
  const choices = present.map(({ name, address }) => `${name} (${address})`).join(' or ');
  return new ObexError(
    'OBEX_NO_ADAPTER',
    wanted && choices
      ? `There is no Bluetooth adapter ${wanted}. Plug it in, or set "adapter" to ${choices}.`
      : 'There is no Bluetooth adapter. Plug one in; on a Raspberry Pi, check that config.txt has no "disable-bt".',
  );
}

/** One of this machine's adapters, as BlueZ presents it. */
export class Adapter {
  readonly name: string;

  private constructor(
    readonly bluez: Bluez,
    readonly path: string,
    readonly address: string,
  ) {
    this.name = path.slice(path.lastIndexOf('/') + 1);
  }

  /** Finds a powered adapter by name or address, or else takes the one with the lowest number. */
  static async find(bluez: Bluez, wanted: string | undefined): Promise<Adapter> {
    const objects = await objectsOf(bluez);
    const present = Object.entries(objects)
      .flatMap(([path, { [ADAPTER]: properties }]) =>
        properties ? [new Adapter(bluez, path, properties.Address)] : [],
      )
      .sort((a, b) => a.name.length - b.name.length || (a.name < b.name ? -1 : 1));
    const adapter = present.find(({ name, address }) => wanted === undefined || wanted === name || wanted === address);
    if (!adapter) throw missing(wanted, present);
    if (!objects[adapter.path]?.[ADAPTER]?.Powered) throw poweredOff(adapter.name);
    return adapter;
  }

  call(method: string, signature?: string, ...body: unknown[]): Promise<void> {
    return this.bluez.call(this.path, `${ADAPTER}.${method}`, signature, ...body);
  }

  get<Name extends keyof AdapterProperties>(name: Name): Promise<AdapterProperties[Name]> {
    return this.bluez.call(this.path, `${PROPERTIES}.Get`, 'ss', ADAPTER, name);
  }

  async set(name: 'Discoverable' | 'Pairable', value: boolean): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        await this.bluez.call(this.path, `${PROPERTIES}.Set`, 'ssv', ADAPTER, name, ['b', value]);
        return;
      } catch (error) {
        // Another change of the same property is under way.
        if (dbusNameOf(error) !== 'org.bluez.Error.Busy' || tries === BUSY_TRIES) throw error;
        await sleep(BUSY_PAUSE_MS);
      }
    }
  }

  onChange(report: (changed: Partial<AdapterProperties>) => void): Promise<void> {
    return this.bluez.watch(`path='${this.path}',member='PropertiesChanged'`, ({ path, member, body = [] }) => {
      if (path !== this.path || member !== 'PropertiesChanged' || body[0] !== ADAPTER) return;
      report(body[1] as Partial<AdapterProperties>);
    });
  }

  /** Reports the adapter being switched off or unplugged, and the end of bluetoothd. */
  async onGone(report: (error: ObexError) => void): Promise<void> {
    await this.bluez.onGone(report);
    await this.bluez.watch("member='InterfacesRemoved'", ({ member, body = [] }) => {
      if (member !== 'InterfacesRemoved' || body[0] !== this.path || !(body[1] as string[]).includes(ADAPTER)) return;
      report(new ObexError('OBEX_NO_ADAPTER', `The Bluetooth adapter ${this.name} has gone. Plug it in again.`));
    });
    await this.onChange(({ Powered }) => {
      if (Powered === false) report(poweredOff(this.name));
    });
    if (!(await this.get('Powered'))) report(poweredOff(this.name));
  }

  /** The address of the device at a D-Bus path, if it is one of this adapter's. */
  addressAt(path: string): string | undefined {
    const prefix = `${this.path}/dev_`;
    return path.startsWith(prefix) ? path.slice(prefix.length).replaceAll('_', ':') : undefined;
  }

  async device(address: string): Promise<Device> {
    const path = `${this.path}/dev_${address.replaceAll(':', '_')}`;
    try {
      return toDevice(await this.bluez.call<DeviceProperties>(path, `${PROPERTIES}.GetAll`, 's', DEVICE));
    } catch (error) {
      if (NO_SUCH_DEVICE.test(dbusNameOf(error) ?? '')) return toDevice({ Address: address });
      throw error;
    }
  }

  async devices(): Promise<DeviceProperties[]> {
    const objects = Object.entries(await objectsOf(this.bluez));
    return objects.flatMap(([path, { [DEVICE]: device }]) => (device && this.addressAt(path) ? [device] : []));
  }
}
