import type { Peer } from '../../../link';
import { peerAt } from '../address';
import { type Bluez, dbusNameOf, PROPERTIES } from './bluez';

export const DEVICE = 'org.bluez.Device1';
const NO_SUCH_DEVICE = /\.(UnknownObject|UnknownMethod|InvalidArgs)$/;

export interface DeviceProperties {
  Address: string;
  AddressType?: string;
  Name?: string;
  Alias?: string;
  Paired?: boolean;
  /** From BlueZ 5.65. */
  Bonded?: boolean;
  Trusted?: boolean;
  Connected?: boolean;
  /** Present if the running search has heard the device. */
  RSSI?: number;
  UUIDs?: string[];
}

/** The paths of devices that have got a key unasked. They count as paired only once someone has accepted them. */
export const unconfirmed = new Set<string>();
/** The same mark as BlueZ stores it, so that it outlasts this process. */
export const UNCONFIRMED_ALIAS = 'Not accepted in Node-RED';

/** A device that BlueZ has an entry for, at this D-Bus path. */
export interface KnownDevice extends DeviceProperties {
  path: string;
}

export interface Device {
  peer: Peer;
  /** It has a stored key, from a pairing that this machine agreed to. */
  paired: boolean;
}

/**
 * BlueZ's `Paired` is not enough: the kernel makes a throwaway key with any stranger who asks, and that counts while the
 * link lasts. Where BlueZ is too old to tell the two apart, the device must also have been marked as trusted.
 */
export function toDevice({
  Address,
  Name,
  Alias,
  Paired,
  Bonded,
  Trusted,
  path = '',
}: DeviceProperties & { path?: string }): Device {
  const hasKey = Bonded ?? (Paired === true && Trusted === true);
  return { peer: peerAt(Address, Name), paired: hasKey && !unconfirmed.has(path) && Alias !== UNCONFIRMED_ALIAS };
}

/** A random address marks Low Energy, which carries no OBEX. */
export function isClassic({ AddressType }: DeviceProperties): boolean {
  return AddressType !== 'random';
}

export async function deviceAt(bluez: Bluez, path: string): Promise<KnownDevice | undefined> {
  try {
    return { ...(await bluez.call<DeviceProperties>(path, `${PROPERTIES}.GetAll`, 's', DEVICE)), path };
  } catch (error) {
    if (NO_SUCH_DEVICE.test(dbusNameOf(error) ?? '')) return undefined;
    throw error;
  }
}
