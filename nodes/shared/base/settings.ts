// Saved properties that several nodes have.
import { ALL_MASK_NAMES, type HeaderMask } from '../../../lib/obex/objects/attributes';
import { MAX_PACKET_SIZE, MIN_PACKET_SIZE } from '../../../lib/obex/wire/packet';
import { badSetting, integerSetting, listSetting, numberSetting, type Settings } from '../../../lib/settings';

/** Node's timers count milliseconds in 31 bits. */
const MAX_SECONDS = 2_000_000;

export function millisecondsSetting(settings: Settings, name: string, minSeconds = 0.001): number | undefined {
  const seconds = numberSetting(settings, name, minSeconds, MAX_SECONDS);
  return seconds === undefined ? undefined : seconds * 1000;
}

export function packetSizeSetting(settings: Settings): number | undefined {
  return integerSetting(settings, 'packetSize', MIN_PACKET_SIZE, MAX_PACKET_SIZE);
}

/** In bytes; 0 lifts the limit. */
export function sizeLimitSetting(settings: Settings, name: string): number | undefined {
  const size = integerSetting(settings, name, 0, Number.MAX_SAFE_INTEGER);
  return size === 0 ? Infinity : size;
}

export function maxSizeSetting(settings: Settings): number | undefined {
  return sizeLimitSetting(settings, 'maxSize');
}

export function headerMaskSetting(settings: Settings): HeaderMask | undefined {
  const mask = listSetting(settings, 'headerMask').map((item) => {
    const name = ALL_MASK_NAMES.find((known) => known.toLowerCase() === item.toLowerCase());
    if (!name) throw badSetting('headerMask', item, `a list out of ${ALL_MASK_NAMES.join(', ')}`);
    return name;
  });
  return mask.length > 0 ? mask : undefined;
}
