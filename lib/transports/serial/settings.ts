import { ObexError } from '../../errors';
import { booleanSetting, choiceSetting, integerSetting, isBlank, type Settings, textSetting } from '../../settings';
import { type Handshake, HANDSHAKES } from './handshake/dialects';
import type { ModemLines } from './port/modem-lines';
import type { PortOptions } from './port/port';

const DEFAULT_BAUD = 115200;
/** Older phones are fixed at this speed. */
const FALLBACK_BAUD = 19200;

export interface LineSettings extends PortOptions {
  lines: Required<ModemLines>;
}

export function lineSettings(settings: Settings): LineSettings {
  const path = textSetting(settings, 'path');
  if (path === undefined) {
    throw new ObexError(
      'OBEX_BAD_SETTING',
      'No serial port is chosen. Fill in Port, with a name such as /dev/ttyUSB0 or COM3.',
    );
  }
  const rtscts = choiceSetting(settings, 'flowControl', ['none', 'rtscts']) === 'rtscts';
  const lines = { dtr: booleanSetting(settings, 'dtr') ?? true, rts: booleanSetting(settings, 'rts') ?? true };
  if (rtscts && !lines.rts) {
    throw new ObexError(
      'OBEX_BAD_SETTING',
      'Flow control by RTS and CTS needs RTS. Tick Keep RTS high, or set Flow control to none.',
    );
  }
  const baud = integerSetting(settings, 'baud', 50, 12_000_000) ?? DEFAULT_BAUD;
  return { path, baud, rtscts, lines, hangUpOnClose: booleanSetting(settings, 'hangUp') ?? true };
}

/** The speeds at which a handshake looks for the phone, in order. */
export function handshakeSpeeds(settings: Settings): number[] {
  return isBlank(settings.baud) ? [DEFAULT_BAUD, FALLBACK_BAUD] : [lineSettings(settings).baud];
}

export function handshakeSetting(settings: Settings): Handshake {
  return choiceSetting(settings, 'handshake', HANDSHAKES) ?? 'none';
}
