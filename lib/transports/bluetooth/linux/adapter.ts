import { setTimeout as sleep } from 'node:timers/promises';
import { ObexError } from '../../../errors';
import { type Bluez, dbusNameOf, OBJECT_MANAGER, PROPERTIES } from './bluez';
import { DEVICE, type Device, deviceAt, type DeviceProperties, type KnownDevice, toDevice } from './device';

export { type Device, toDevice };

export const ADAPTER = 'org.bluez.Adapter1';
const BUSY_TRIES = 10;
const BUSY_PAUSE_MS = 100;

interface AdapterProperties {
  Address: string;
  Alias: string;
  Class: number;
  Powered: boolean;
  Discoverable: boolean;
  Pairable: boolean;
  UUIDs: string[];
}

type Objects = Record<string, { [ADAPTER]?: AdapterProperties; [DEVICE]?: DeviceProperties }>;

const objectsOf = (bluez: Bluez): Promise<Objects> => bluez.call('/', `${OBJECT_MANAGER}.GetManagedObjects`);

export function poweredOff(name: string): ObexError {
  const wayOut = 'In the form of this node or its device, press Check set-up, then Switch on.';
  return new ObexError('OBEX_ADAPTER_OFF', `The Bluetooth adapter ${name} is powered off. ${wayOut}`);
}

function missing(wanted: string | undefined, present: Adapter[]): ObexError {
  const choices = present.map(({ name, address }) => `${name} (${address})`).join(' or ');
  return new ObexError(
    'OBEX_NO_ADAPTER',
    wanted && choices
      ? `There is no Bluetooth adapter ${wanted}. Plug it in, or set Adapter to ${choices}.`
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
    private readonly isFirst: boolean,
  ) {
    this.name = path.slice(path.lastIndexOf('/') + 1);
  }

  /** Lowest number first. */
  static async all(bluez: Bluez): Promise<Adapter[]> {
    return Object.entries(await objectsOf(bluez))
      .flatMap(([path, { [ADAPTER]: properties }]) => (properties ? { path, address: properties.Address } : []))
      .sort((a, b) => a.path.length - b.path.length || (a.path < b.path ? -1 : 1))
      .map(({ path, address }, index) => new Adapter(bluez, path, address, index === 0));
  }

  /** Finds an adapter by name or address, or else takes the first, be it on or off. */
  static async locate(bluez: Bluez, wanted: string | undefined): Promise<Adapter> {
    const present = await Adapter.all(bluez);
    const adapter = present.find((candidate) => candidate.answersTo(wanted));
    if (!adapter) throw missing(wanted, present);
    return adapter;
  }

  /** As `locate`, for work that needs the adapter to be on. */
  static async find(bluez: Bluez, wanted: string | undefined): Promise<Adapter> {
    const adapter = await Adapter.locate(bluez, wanted);
    if (!(await adapter.get('Powered'))) throw poweredOff(adapter.name);
    return adapter;
  }

  answersTo(wanted: string | undefined): boolean {
    return wanted === undefined ? this.isFirst : wanted === this.name || wanted === this.address;
  }

  call(method: string, signature?: string, ...body: unknown[]): Promise<void> {
    return this.bluez.call(this.path, `${ADAPTER}.${method}`, signature, ...body);
  }

  get<Name extends keyof AdapterProperties>(name: Name): Promise<AdapterProperties[Name]> {
    return this.bluez.call(this.path, `${PROPERTIES}.Get`, 'ss', ADAPTER, name);
  }

  async set<Name extends 'Alias' | 'Discoverable' | 'Pairable' | 'Powered'>(
    name: Name,
    value: AdapterProperties[Name],
  ): Promise<void> {
    const variant = [typeof value === 'string' ? 's' : 'b', value];
    for (let tries = 1; ; tries++) {
      try {
        await this.bluez.call(this.path, `${PROPERTIES}.Set`, 'ssv', ADAPTER, name, variant);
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

  /** Whether the device at a D-Bus path is one of this adapter's. */
  owns(path: string): boolean {
    return path.startsWith(`${this.path}/`);
  }

  /**
   * What BlueZ knows of an address. The path that it spells is only a first guess: a phone that paired under a private
   * Low Energy address stays at the path of that one.
   */
  async lookUp(address: string): Promise<KnownDevice | undefined> {
    const guess = await deviceAt(this.bluez, `${this.path}/dev_${address.replaceAll(':', '_')}`);
    if (guess?.Address === address && toDevice(guess).paired) return guess;
    return (await this.devices()).find(({ Address }) => Address === address);
  }

  async device(address: string): Promise<Device> {
    return toDevice((await this.lookUp(address)) ?? { Address: address });
  }

  /** Each address once. Where BlueZ has two entries for one, that with the key counts. */
  async devices(): Promise<KnownDevice[]> {
    const byAddress = new Map<string, KnownDevice>();
    for (const [path, { [DEVICE]: device }] of Object.entries(await objectsOf(this.bluez))) {
      if (!device || !this.owns(path)) continue;
      if (!byAddress.has(device.Address) || toDevice(device).paired) byAddress.set(device.Address, { ...device, path });
    }
    return [...byAddress.values()];
  }

  /** Forgets a device and its key, and ends any link to it. */
  remove({ path }: KnownDevice): Promise<void> {
    return this.call('RemoveDevice', 'o', path);
  }
}
