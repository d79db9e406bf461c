import { ObexError } from '../../errors';
import { booleanSetting, choiceSetting, integerSetting, type Settings, textSetting } from '../../settings';
import { type Handshake, HANDSHAKES } from './handshake/dialects';
import type { ModemLines, PortOptions } from './port/port';

const DEFAULT_BAUD = 115200;

export interface LineSettings extends PortOptions {
  lines: Required<ModemLines>;
}

export function lineSettings(settings: Settings): LineSettings {
  const path = textSetting(settings, 'path');
  if (path === undefined) {
    throw new ObexError('OBEX_BAD_SETTING', 'Set "path" to the serial port, such as /dev/ttyUSB0 or COM3.');
  }
  const rtscts = choiceSetting(settings, 'flowControl', ['none', 'rtscts']) === 'rtscts';
  const lines = { dtr: booleanSetting(settings, 'dtr') ?? true, rts: booleanSetting(settings, 'rts') ?? true };
  if (rtscts && !lines.rts) {
    throw new ObexError(
      'OBEX_BAD_SETTING',
      'Flow control by RTS and CTS needs RTS. Turn "rts" on, or "flowControl" off.',
    );
  }
  const baud = integerSetting(settings, 'baud', 50, 12_000_000) ?? DEFAULT_BAUD;
  return { path, baud, rtscts, lines, hangUpOnClose: booleanSetting(settings, 'hangUp') ?? true };
}

export function handshakeSetting(settings: Settings): Handshake {
  return choiceSetting(settings, 'handshake', HANDSHAKES) ?? 'none';
}
