// Which USB devices are infrared adapters, and which of those there is a driver for.
import type { Device } from '../../usb/devices';
import type { Chip } from './chip';
import { dazzle, ks959 } from './kingsun';
import { mcs7780 } from './mcs7780';
import { stir4200 } from './stir4200';

export const CHIPS: Partial<Record<string, Chip>> = {
  '9710:7780': mcs7780,
  '066f:4200': stir4200,
  '07d0:4959': ks959,
  '07d0:4100': dazzle,
};

const WITHOUT_DRIVER: Partial<Record<string, string>> = {
  '07c0:4200': 'KingSun DS-620',
  '066f:4116': 'SigmaTel STIr4116',
  '066f:4210': 'SigmaTel STIr4210',
  '066f:4220': 'SigmaTel STIr4220',
  '09c4:0011': 'ACTiSYS IR2000U',
  '4428:0012': 'IBM UltraPort IrDA',
  '050f:0180': 'KC Technology KC-180',
  '08e9:0100': 'Extended Systems ESI-9685',
};

const IRDA_BRIDGE = { classCode: 0xfe, subclassCode: 0x02 };

export function nameOfId(usbId: string): string | undefined {
  return CHIPS[usbId]?.name ?? WITHOUT_DRIVER[usbId];
}

/** Undefined for a device that is no infrared adapter. */
export function adapterName({ usbId, name, settings }: Device): string | undefined {
  const isBridge = settings.some(
    ({ classCode, subclassCode }) => classCode === IRDA_BRIDGE.classCode && subclassCode === IRDA_BRIDGE.subclassCode,
  );
  return nameOfId(usbId) ?? (isBridge ? (name ?? 'USB IrDA bridge') : undefined);
}
