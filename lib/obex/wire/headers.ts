import { isUint8Array } from 'node:util/types';
import { ObexError } from '../../errors';
import { hex } from './codes';

/** The standard header IDs. User-defined ones have their low six bits in 0x30 to 0x3f. */
export const HeaderId = {
  name: 0x01,
  description: 0x05,
  destName: 0x15,
  type: 0x42,
  time: 0x44,
  target: 0x46,
  http: 0x47,
  body: 0x48,
  endOfBody: 0x49,
  who: 0x4a,
  appParams: 0x4c,
  authChallenge: 0x4d,
  authResponse: 0x4e,
  wanUuid: 0x50,
  objectClass: 0x51,
  sessionParams: 0x52,
  sessionSequence: 0x93,
  actionId: 0x94,
  srm: 0x97,
  srmp: 0x98,
  count: 0xc0,
  length: 0xc3,
  timeSeconds: 0xc4,
  connectionId: 0xcb,
  creatorId: 0xcf,
  permissions: 0xd6,
} as const;

export interface Header {
  /** Its top two bits give the form, and so the type of `value`. */
  id: number;
  value: string | Buffer | number;
  /** Stays with its object, but is not sent. */
  suppressed?: boolean;
}

export type HeaderForm = 'text' | 'bytes' | 'byte' | 'uint32';

/** The ID and length that stand before text or bytes. */
export const HEADER_PREFIX = 3;

export function headerForm(id: number): HeaderForm {
  if (id < 0x80) return id < 0x40 ? 'text' : 'bytes';
  return id < 0xc0 ? 'byte' : 'uint32';
}

function isWholeNumber(value: unknown, max: number): boolean {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= max;
}

const FORMS: Record<HeaderForm, { expected: string; fits: (value: unknown) => boolean }> = {
  text: { expected: 'text without NUL', fits: (value) => typeof value === 'string' && !value.includes('\0') },
  bytes: { expected: 'a Buffer', fits: (value) => isUint8Array(value) },
  byte: { expected: 'a whole number from 0 to 255', fits: (value) => isWholeNumber(value, 0xff) },
  uint32: { expected: 'a whole number from 0 to 4294967295', fits: (value) => isWholeNumber(value, 0xffffffff) },
};

/** Throws unless the header's value suits the form that its ID gives. */
export function checkHeader({ id, value }: Header): void {
  if (!isWholeNumber(id, 0xff)) {
    throw new ObexError('OBEX_BAD_INPUT', `A header's id must be a whole number from 0 to 255, not ${String(id)}.`);
  }
  const { expected, fits } = FORMS[headerForm(id)];
  if (!fits(value)) throw new ObexError('OBEX_BAD_INPUT', `The value of ${describeHeader(id)} must be ${expected}.`);
}

export function describeHeader(id: number): string {
  const name = Object.entries(HeaderId).find(([, value]) => value === id)?.[0];
  return name ? `the ${name} header` : `header ${hex(id)}`;
}

/** The bytes that a header takes in a packet, its ID included. */
export function encodedSize({ id, value }: Header): number {
  if (typeof value === 'number') return headerForm(id) === 'byte' ? 2 : 5;
  if (typeof value !== 'string') return HEADER_PREFIX + value.length;
  // Empty text has no terminator (IrOBEX 1.3, section 2.2.2).
  return HEADER_PREFIX + (value === '' ? 0 : 2 * value.length + 2);
}

export function totalSize(headers: readonly Header[]): number {
  return headers.reduce((sum, header) => sum + encodedSize(header), 0);
}

/** Writes a checked header, and gives the offset after it. */
export function writeHeader(header: Header, target: Buffer, offset: number): number {
  const { id, value } = header;
  const size = encodedSize(header);
  target[offset] = id;
  if (typeof value === 'number') return target.writeUIntBE(value, offset + 1, size - 1);
  let at = target.writeUInt16BE(size, offset + 1);
  if (typeof value !== 'string') {
    target.set(value, at);
  } else if (value !== '') {
    for (let index = 0; index < value.length; index++) at = target.writeUInt16BE(value.charCodeAt(index), at);
    target.writeUInt16BE(0, at);
  }
  return offset + size;
}

/** Decodes UTF-16BE, swapping `bytes` in place. The terminator is optional, since some peers leave it out. */
export function decodeHeaderText(bytes: Buffer): string {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === 0 && bytes[end - 2] === 0) end -= 2;
  // A NUL inside would end the text early for the next program that reads it.
  return bytes.swap16().toString('utf16le', 0, end).replaceAll('\0', '\uFFFD');
}

function valueOf(headers: readonly Header[], id: number): Header['value'] | undefined {
  return headers.find((header) => header.id === id)?.value;
}

export function textOf(headers: readonly Header[], id: number): string | undefined {
  const value = valueOf(headers, id);
  return typeof value === 'string' ? value : undefined;
}

export function numberOf(headers: readonly Header[], id: number): number | undefined {
  const value = valueOf(headers, id);
  return typeof value === 'number' ? value : undefined;
}

export function allBytesOf(headers: readonly Header[], id: number): Buffer[] {
  const all = [];
  for (const header of headers) if (header.id === id && typeof header.value === 'object') all.push(header.value);
  return all;
}

/** A list of one header, or of none where the value is absent. */
export function optionalHeader(id: number, value: Header['value'] | undefined): Header[] {
  return value === undefined ? [] : [{ id, value }];
}
