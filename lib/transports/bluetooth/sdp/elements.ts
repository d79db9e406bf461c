// SDP data elements: Bluetooth Core Specification, volume 3, part B, section 3.
import { ObexError } from '../../../errors';

/** As much of an element as finding a service needs: a number, a UUID, a list, or null for any other kind. */
export type Element = number | { uuid: string } | Element[] | null;

const UNSIGNED = 1;
const UUID = 3;
const SEQUENCE = 6;
const ALTERNATIVES = 7;
const LAST_FIXED_SIZE = 4;
const MAX_DEPTH = 16;

/** The 128-bit UUID that a 16- or 32-bit one stands for. */
export function fullUuid(short: number): string {
  return `${short.toString(16).padStart(8, '0')}-0000-1000-8000-00805f9b34fb`;
}

export function malformed(reason: string): ObexError {
  return new ObexError(
    'OBEX_PROTOCOL',
    `The device's list of services cannot be read: ${reason}. Fill in Channel, under Advanced, to connect without it.`,
  );
}

function uuidOf(bytes: Buffer): Element {
  if (bytes.length === 2 || bytes.length === 4) return { uuid: fullUuid(bytes.readUIntBE(0, bytes.length)) };
  if (bytes.length !== 16) return null;
  return { uuid: bytes.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') };
}

/** Reads the elements that fill `bytes`. */
export function decodeElements(bytes: Buffer, depth = 0): Element[] {
  if (depth > MAX_DEPTH) throw malformed('it is nested too deeply');
  let offset = 0;
  const take = (length: number): Buffer => {
    if (length > bytes.length - offset) throw malformed('an element is cut short');
    offset += length;
    return bytes.subarray(offset - length, offset);
  };
  const takeNumber = (length: number): number => take(length).readUIntBE(0, length);

  const elements: Element[] = [];
  while (offset < bytes.length) {
    const descriptor = takeNumber(1);
    const type = descriptor >> 3;
    const sizeIndex = descriptor & 7;
    const size = sizeIndex <= LAST_FIXED_SIZE ? 1 << sizeIndex : takeNumber(1 << (sizeIndex - LAST_FIXED_SIZE - 1));
    // Nil alone has no content.
    const content = take(descriptor === 0 ? 0 : size);
    if (type === SEQUENCE || type === ALTERNATIVES) elements.push(decodeElements(content, depth + 1));
    else if (type === UUID) elements.push(uuidOf(content));
    else if (type === UNSIGNED && size >= 1 && size <= 4) elements.push(content.readUIntBE(0, size));
    else elements.push(null);
  }
  return elements;
}
