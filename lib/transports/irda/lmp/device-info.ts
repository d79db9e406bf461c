// How a device describes itself: hints and a nickname in discovery (IrLMP 1.1, 3.4.1), and text in IAS (4.3.3.2.4).
import { decodeText } from '../../../text/charset';

const MORE_HINTS = 0x80;
const COMPUTER_HINT = 0x04;
/** In the second hint byte. Many clients ignore a device without it. */
const OBEX_HINT = 0x20;
/** What is left of 23 bytes, which is all that fits in a discovery slot. */
const NICKNAME_BYTES = 20;

const ASCII = 0;
const LATIN_1 = 1;
const LAST_ISO_8859 = 9;
const UNICODE = 0xff;

export interface DeviceInfo {
  nickname?: string;
  hasObexHint: boolean;
}

/** A charset byte, then at most `limit` bytes of `text` in the plainest charset that holds it. */
export function encodeName(text: string, limit: number): Buffer {
  if (!/[\u0100-\uffff]/.test(text)) {
    const charset = /[\x80-\xff]/.test(text) ? LATIN_1 : ASCII;
    return Buffer.concat([Buffer.of(charset), Buffer.from(text.slice(0, limit), 'latin1')]);
  }
  const whole = text.slice(0, limit >> 1).replace(/[\ud800-\udbff]$/, '');
  return Buffer.concat([Buffer.of(UNICODE), Buffer.from(whole, 'utf16le').swap16()]);
}

/** Devices pad names with NULs. No control character survives, since names go into logs and statuses. */
export function decodeName(charset: number, bytes: Buffer): string {
  let label = charset >= LATIN_1 && charset <= LAST_ISO_8859 ? `iso-8859-${charset}` : '';
  if (charset === UNICODE) label = 'utf-16be';
  const [text = ''] = decodeText(bytes, label).split('\0', 1);
  return text.replace(/\p{Cc}/gu, '').trim();
}

export function encodeDeviceInfo(name: string, isComputer: boolean): Buffer {
  const hints = Buffer.of((isComputer ? COMPUTER_HINT : 0) | MORE_HINTS, OBEX_HINT);
  return Buffer.concat([hints, encodeName(name, NICKNAME_BYTES)]);
}

export function decodeDeviceInfo(bytes: Buffer): DeviceInfo {
  const lastHint = bytes.findIndex((byte) => (byte & MORE_HINTS) === 0);
  const charset = lastHint < 0 ? undefined : bytes[lastHint + 1];
  const nickname = charset === undefined ? '' : decodeName(charset, bytes.subarray(lastHint + 2));
  return { nickname: nickname || undefined, hasObexHint: lastHint > 0 && (bytes.readUInt8(1) & OBEX_HINT) !== 0 };
}
