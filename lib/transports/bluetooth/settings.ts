import { ObexError } from '../../errors';
import {
  badSetting,
  booleanSetting,
  choiceSetting,
  integerSetting,
  listSetting,
  numberSetting,
  type Settings,
  textSetting,
} from '../../settings';
import { parseAddress } from './address';

export interface ClientSettings {
  address: string;
  channel?: number;
}

export interface Access {
  allow: 'paired' | 'list' | 'anyone';
  allowedAddresses: string[];
}

export interface ServerSettings extends Access {
  channel?: number;
  discoverable: boolean;
  pairingWindowMs: number;
}

export function toAddress(name: string, text: string): string {
  const address = parseAddress(text);
  if (!address) throw badSetting(name, text, 'a Bluetooth address such as 00:1A:7D:DA:71:13');
  return address;
}

/** Addresses with commas, semicolons, spaces or line breaks between them, each once. */
export function addressesSetting(settings: Settings, name: string): string[] {
  const words = listSetting(settings, name).flatMap((line) => line.split(/\s+/));
  return [...new Set(words.map((text) => toAddress(name, text)))];
}

function channelSetting(settings: Settings): number | undefined {
  return integerSetting(settings, 'channel', 1, 30);
}

/** The adapter's name or address. Undefined means the first one. */
export function adapterSetting(settings: Settings): string | undefined {
  const text = textSetting(settings, 'adapter');
  if (text === undefined) return undefined;
  const adapter = /^hci\d+$/i.test(text) ? text.toLowerCase() : parseAddress(text);
  if (!adapter) throw badSetting('adapter', text, "a name such as hci0, or the adapter's address");
  return adapter;
}

export function scanTimeMs(settings: Settings): number {
  return (numberSetting(settings, 'scanTime', 0, 60) ?? 10) * 1000;
}

export function clientSettings(settings: Settings): ClientSettings {
  const text = textSetting(settings, 'address');
  if (text === undefined) {
    const wayOut = "Fill in Address in the device's form, where the search button lists them.";
    throw new ObexError('OBEX_BAD_SETTING', `No Bluetooth device is chosen. ${wayOut}`);
  }
  return { address: toAddress('address', text), channel: channelSetting(settings) };
}

export function serverSettings(settings: Settings): ServerSettings {
  const allow = choiceSetting(settings, 'allow', ['paired', 'list', 'anyone']) ?? 'paired';
  const allowedAddresses = allow === 'list' ? addressesSetting(settings, 'allowedAddresses') : [];
  if (allow === 'list' && allowedAddresses.length === 0) {
    throw new ObexError(
      'OBEX_BAD_SETTING',
      'Nobody could send, since Addresses is empty. Fill it in, or change Allow.',
    );
  }
  return {
    allow,
    allowedAddresses,
    channel: channelSetting(settings),
    discoverable: booleanSetting(settings, 'discoverable') ?? false,
    pairingWindowMs: (numberSetting(settings, 'pairingWindow', 0, 3600) ?? 0) * 1000,
  };
}
