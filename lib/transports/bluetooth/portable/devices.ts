import { ObexError } from '../../../errors';
import type { DiscoveredDevice } from '../../transport';
import { labelOf, parseAddress, peerAt } from '../address';
import { BLUETOOTH_SERVICES, type BluetoothService, notOffered } from '../services';
import { adviceFor } from './advice';
import type { ListedDevice } from './messages';

export interface Found {
  name?: string;
  channel: number;
}

function channelOf({ services = [] }: ListedDevice, { names }: BluetoothService): number | undefined {
  return services.find(({ name = '', channel }) => names.test(name) && channel >= 1 && channel <= 30)?.channel;
}

/** Finds a service by its name among those that the system knows for a paired device. */
export function findChannel(
  paired: ListedDevice[],
  address: string,
  service: BluetoothService,
  { system, settings } = adviceFor(),
): Found {
  const device = paired.find((candidate) => parseAddress(candidate.address) === address);
  if (!device) {
    throw new ObexError(
      'OBEX_NOT_PAIRED',
      `${system} does not list ${address} as paired. Switch Bluetooth on and pair it in ${settings}. ` +
        'If it is paired already, fill in Channel, under Advanced.',
    );
  }
  const channel = channelOf(device, service);
  if (channel !== undefined) return { name: device.name, channel };
  const peer = peerAt(address, device.name);
  const others = (device.services ?? []).map((other) => `${JSON.stringify(other.name ?? '')} on ${other.channel}`);
  const hint =
    others.length > 0
      ? `If it is one of these, fill in Channel, under Advanced: ${others.join(', ')}.`
      : `Check that ${labelOf(peer)} is in range.`;
  throw new ObexError('OBEX_NO_SERVICE', `${notOffered(peer, service).message} ${hint}`);
}

/** Paired devices first, and each device once. */
export function describeDevices(paired: ListedDevice[], nearby: ListedDevice[]): DiscoveredDevice[] {
  const found = new Map<string, DiscoveredDevice>();
  for (const device of [...paired, ...nearby]) {
    const address = parseAddress(device.address);
    if (!address || found.has(address)) continue;
    found.set(address, {
      ...peerAt(address, device.name),
      paired: paired.includes(device),
      services: BLUETOOTH_SERVICES.filter((service) => channelOf(device, service)).map(({ id }) => id),
      link: { transport: 'bluetooth', address },
    });
  }
  return [...found.values()];
}
