import { hostname } from 'node:os';
import { ObexError } from '../../errors';
import { badSetting, choiceSetting, integerSetting, numberSetting, type Settings, textSetting } from '../../settings';
import { type DongleName, DONGLES, SPEEDS } from './line/dongles';

/** The inbox goes by both names. Windows uses the second. */
export const OBEX_CLASSES = ['OBEX', 'OBEX:IrXfer'];

export interface IrdaOptions {
  path: string;
  /** Undefined where the user did not say, which suits whatever the port is already open with. */
  dongle?: DongleName;
  highestBaud: number;
  window: number;
  turnaround: number;
  deviceName: string;
  peerName?: string;
  iasClass?: string;
  classes: readonly string[];
}

export function irdaOptions(settings: Settings): IrdaOptions {
  const path = textSetting(settings, 'path');
  if (path === undefined) {
    throw new ObexError('OBEX_BAD_SETTING', 'Set "path" to the port of the infrared dongle, such as /dev/ttyUSB0.');
  }
  const iasClass = textSetting(settings, 'iasClass');
  if (iasClass !== undefined && (!/^[ -~]{1,60}$/.test(iasClass) || iasClass === 'Device')) {
    throw badSetting('iasClass', iasClass, 'the class of a service, in at most 60 ASCII characters');
  }
  return {
    path,
    dongle: choiceSetting(settings, 'dongle', Object.keys(DONGLES) as DongleName[]),
    highestBaud: Number(choiceSetting(settings, 'baud', SPEEDS.map(String)) ?? Math.max(...SPEEDS)),
    window: integerSetting(settings, 'window', 1, 7) ?? 1,
    turnaround: numberSetting(settings, 'turnaround', 0, 100) ?? 5,
    deviceName: textSetting(settings, 'deviceName') ?? hostname(),
    peerName: textSetting(settings, 'peerName'),
    iasClass,
    classes: iasClass === undefined ? OBEX_CLASSES : [iasClass],
  };
}
