import { hostname } from 'node:os';
import {
  badSetting,
  booleanSetting,
  choiceSetting,
  integerSetting,
  numberSetting,
  type Settings,
  textSetting,
} from '../../settings';
import { type AdapterChoice, parseAdapterChoice } from '../usb/usb-id';
import { type DongleName, DONGLES, SPEEDS } from './line/dongles';

/** The inbox goes by both names. Windows uses the second. */
export const OBEX_CLASSES = ['OBEX', 'OBEX:IrXfer'];

export interface IrdaOptions {
  path?: string;
  /** Only where there is no `path`. */
  adapter?: AdapterChoice;
  /** Undefined where the user did not say, which suits whatever the port is already open with. */
  dongle?: DongleName;
  highestBaud: number;
  window: number;
  turnaround: number;
  deviceName: string;
  computerHint: boolean;
  peerName?: string;
  iasClass?: string;
  classes: readonly string[];
}

export function irdaOptions(settings: Settings): IrdaOptions {
  const path = textSetting(settings, 'path');
  const iasClass = textSetting(settings, 'iasClass');
  if (iasClass !== undefined && (!/^[ -~]{1,60}$/.test(iasClass) || iasClass === 'Device')) {
    throw badSetting('iasClass', iasClass, 'the class of a service, in at most 60 ASCII characters');
  }
  return {
    path,
    // A flow may have an ID left over from the usb transport.
    adapter: path === undefined ? adapterSetting(settings) : undefined,
    dongle: choiceSetting(settings, 'dongle', Object.keys(DONGLES) as DongleName[]),
    highestBaud: Number(choiceSetting(settings, 'baud', SPEEDS.map(String)) ?? Math.max(...SPEEDS)),
    window: integerSetting(settings, 'window', 1, 7) ?? 1,
    turnaround: numberSetting(settings, 'turnaround', 0, 100) ?? 5,
    deviceName: textSetting(settings, 'deviceName') ?? hostname(),
    computerHint: booleanSetting(settings, 'computerHint') ?? true,
    peerName: textSetting(settings, 'peerName'),
    iasClass,
    classes: iasClass === undefined ? OBEX_CLASSES : [iasClass],
  };
}

function adapterSetting(settings: Settings): AdapterChoice | undefined {
  const text = textSetting(settings, 'usbId');
  if (text === undefined) return undefined;
  const choice = parseAdapterChoice(text);
  if (!choice) throw badSetting('usbId', text, 'a vendor and a product in hex as lsusb shows them, such as 9710:7780');
  return choice;
}
