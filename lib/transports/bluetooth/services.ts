import { ObexError } from '../../errors';
import type { Peer } from '../../link';
import { MESSAGE_FEATURES, type Service } from '../../services';
import { labelOf } from './address';

/** How Bluetooth knows one OBEX service. */
export interface BluetoothService {
  id: Exclude<Service, 'custom'>;
  title: string;
  /** Its service class in SDP. */
  uuid: number;
  /** The profile that it is part of, where that has a number of its own. */
  profile?: number;
  version: number;
  /** What our own record of it gives as its feature bits. */
  features?: number;
  /** The RFCOMM channel that BlueZ gives it. */
  usualChannel: number;
  /** What devices call it, for a system that reports names but no service classes. */
  names: RegExp;
  /** Why a device may not be offering it. */
  whenAbsent: string;
  /** Why a paired device that offers it may turn the connection down. */
  whenRefused?: string;
}

const IPHONE_CLASS =
  'An iPhone offers it only to a hands-free device: put "Class = 0x000408" under [General] in ' +
  '/etc/bluetooth/main.conf, restart Bluetooth, and pair again.';

export const BLUETOOTH_SERVICES: readonly BluetoothService[] = [
  {
    id: 'push',
    title: 'Object Push',
    uuid: 0x1105,
    version: 0x0102,
    usualChannel: 9,
    names: /object ?push|\bopp\b/i,
    whenAbsent:
      'An iPhone or iPad never does. On Windows, choose "Receive files" in Bluetooth File Transfer (fsquirt -receive) ' +
      'first; on a Mac, turn on Bluetooth Sharing.',
  },
  {
    id: 'file-transfer',
    title: 'File Transfer',
    uuid: 0x1106,
    version: 0x0103,
    usualChannel: 10,
    names: /file ?transfer|\bftp\b/i,
    whenAbsent: 'Android, iPhone and Windows do not. To send files, choose the push service.',
  },
  {
    id: 'phonebook',
    title: 'Phonebook Access',
    uuid: 0x112f,
    profile: 0x1130,
    version: 0x0101,
    usualChannel: 15,
    names: /^(?!.*(?:client|\bpce\b)).*(?:phone ?book|\bpbap\b)/i,
    whenAbsent: `An older phone may offer its contacts through the sync service instead. ${IPHONE_CLASS}`,
  },
  {
    id: 'messages',
    title: 'Message Access',
    uuid: 0x1132,
    profile: 0x1134,
    version: 0x0104,
    features: 0x7f,
    usualChannel: 16,
    names: /^(?!.*(?:notification|\bmns\b)).*(?:message access|\bsms\b|\bmas\b)/i,
    whenAbsent: IPHONE_CLASS,
    whenRefused:
      'A phone shares its messages with one device at a time, so disconnect any other, such as a car or a watch. ' +
      "Then allow access to messages in the phone's Bluetooth settings for this machine.",
  },
  {
    id: 'sync',
    title: 'IrMC Sync',
    uuid: 0x1104,
    version: 0x0100,
    usualChannel: 14,
    names: /\birmc\b|synchroni[sz]ation/i,
    whenAbsent: 'A newer phone offers its contacts through the phonebook service instead.',
  },
];

/** Offered by this side, so it is not among the services that a search reports. */
const MESSAGE_EVENTS: BluetoothService = {
  id: 'message-events',
  title: 'Message Notification',
  uuid: 0x1133,
  profile: 0x1134,
  version: 0x0104,
  features: MESSAGE_FEATURES,
  usualChannel: 17,
  names: /message notification|\bmns\b/i,
  whenAbsent: 'A device offers it only while it listens for messages.',
};

/** Undefined for a custom service, which has no service class to publish or look for. */
export function bluetoothService(service: Service): BluetoothService | undefined {
  return [...BLUETOOTH_SERVICES, MESSAGE_EVENTS].find(({ id }) => id === service);
}

/** The service to look for when no channel is set. */
export function serviceToFind(service: Service): BluetoothService {
  const known = bluetoothService(service);
  if (known) return known;
  throw new ObexError('OBEX_BAD_SETTING', 'A custom service cannot be looked up. Fill in Channel, under Advanced.');
}

export function notOffered(peer: Peer, { title, whenAbsent }: BluetoothService): ObexError {
  return new ObexError('OBEX_NO_SERVICE', `${labelOf(peer)} does not offer ${title}. ${whenAbsent}`);
}
