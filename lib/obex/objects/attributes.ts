import { ObexError } from '../../errors';
import { allBytesOf, checkHeader, describeHeader, type Header, HeaderId, numberOf } from '../wire/headers';
import { formatTime, parseTime } from '../wire/time';

/** What headers say about an object or a request. An attribute that is absent is not sent. */
export interface Attributes {
  name?: string;
  type?: string;
  /** The body's size in bytes. From 4 GiB up it travels as an HTTP Content-Length. */
  length?: number;
  time?: Date;
  description?: string;
  target?: Buffer;
  count?: number;
  http?: string[];
  /** The raw bytes; `encodeTags` and `decodeTags` convert. */
  appParams?: Buffer;
  /** Every other header, user-defined ones included. */
  headers?: Header[];
}

const MASK_NAMES = new Map([
  [HeaderId.target, 'target'],
  [HeaderId.name, 'name'],
  [HeaderId.length, 'length'],
  [HeaderId.type, 'type'],
  [HeaderId.description, 'description'],
  [HeaderId.count, 'count'],
  [HeaderId.appParams, 'appParams'],
  [HeaderId.http, 'http'],
  [HeaderId.creatorId, 'creatorId'],
  [HeaderId.wanUuid, 'wanUuid'],
  [HeaderId.objectClass, 'objectClass'],
  [0x30, 'userDefined'],
  [HeaderId.time, 'time'],
] as const);

export type MaskName = typeof MASK_NAMES extends Map<unknown, infer Name> ? Name : never;

/** The kinds of header that may be sent or read. No mask lets all pass. */
export type HeaderMask = readonly MaskName[];

/** In the order of sending. Time is last because Windows 2000 misreads what follows it. */
export const ALL_MASK_NAMES: HeaderMask = [...MASK_NAMES.values()];

function maskNameOf(id: number): MaskName {
  if (id === HeaderId.timeSeconds) return 'time';
  return (MASK_NAMES as ReadonlyMap<number, MaskName>).get(id) ?? 'userDefined';
}

/** Headers that run the protocol. They describe no object, so a relay must not pass them on. */
const PROTOCOL_IDS = new Set<number>([
  HeaderId.body,
  HeaderId.endOfBody,
  HeaderId.connectionId,
  HeaderId.authChallenge,
  HeaderId.authResponse,
  HeaderId.srm,
  HeaderId.srmp,
  HeaderId.sessionSequence,
]);

const MAX_LENGTH_HEADER = 0xffffffff;
const CONTENT_LENGTH = /^content-length:[ \t]*(\d{1,15})\s*$/i;

function badAttribute(message: string): never {
  throw new ObexError('OBEX_BAD_INPUT', message);
}

function typeBytes(type: string): Buffer {
  if (!/^[ -~]*$/.test(type)) badAttribute('The type must be plain ASCII on one line, such as "image/jpeg".');
  return Buffer.from(`${type}\0`, 'latin1');
}

function timeBytes(time: Date): Buffer {
  return Buffer.from(formatTime(time) ?? badAttribute('The time is not a valid date.'));
}

/** Checks the attributes, and gives the headers to send, in order. A body's own `length` wins over the attribute. */
export function toHeaders(
  attributes: Attributes,
  mask: HeaderMask = ALL_MASK_NAMES,
  length = attributes.length,
): Header[] {
  const { name, type, time, description, target, count, http = [], appParams, headers = [] } = attributes;
  const all: Header[] = [];
  const add = (id: number, value: Header['value'] | undefined): void => {
    if (value !== undefined) all.push({ id, value });
  };
  add(HeaderId.target, target);
  add(HeaderId.name, name);
  if (length === undefined || length <= MAX_LENGTH_HEADER) add(HeaderId.length, length);
  else add(HeaderId.http, Buffer.from(`Content-Length: ${length}\r\n`));
  add(HeaderId.type, type ? typeBytes(type) : undefined);
  add(HeaderId.description, description);
  add(HeaderId.count, count);
  add(HeaderId.appParams, appParams);
  for (const line of http) add(HeaderId.http, Buffer.from(line, 'latin1'));
  for (const { id, value, suppressed } of headers) {
    if (PROTOCOL_IDS.has(id)) badAttribute(`The protocol sets ${describeHeader(id)} itself. Leave it out.`);
    if (!suppressed) all.push({ id, value });
  }
  add(HeaderId.time, time && timeBytes(time));
  all.forEach(checkHeader);
  return applyMask(all, mask);
}

function applyMask(headers: Header[], mask: HeaderMask): Header[] {
  return mask === ALL_MASK_NAMES ? headers : headers.filter(({ id }) => mask.includes(maskNameOf(id)));
}

function contentLength(line: Buffer): number | undefined {
  const digits = CONTENT_LENGTH.exec(line.toString('latin1'))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The size that the sender announced, in either of its forms. */
export function announcedLength(headers: readonly Header[]): number | undefined {
  const sizes = allBytesOf(headers, HeaderId.http).map(contentLength);
  return sizes.find((size) => size !== undefined) ?? numberOf(headers, HeaderId.length);
}

/** Of a header that should come once, the first counts. */
function readHeader(into: Attributes, header: Header): void {
  const { id, value } = header;
  if (typeof value === 'string') {
    if (id === HeaderId.name) into.name ??= value;
    else if (id === HeaderId.description) into.description ??= value;
    else (into.headers ??= []).push(header);
  } else if (typeof value === 'number') {
    if (id === HeaderId.count) into.count ??= value;
    else if (id === HeaderId.timeSeconds) into.time ??= new Date(value * 1000);
    else if (id !== HeaderId.length) (into.headers ??= []).push(header);
  } else if (id === HeaderId.type) {
    const type = value.toString('latin1').replace(/\0.*|[^ -~]/gs, '');
    if (type) into.type ??= type;
  } else if (id === HeaderId.time) {
    const time = parseTime(value.toString('latin1'));
    if (time) into.time = time;
  } else if (id === HeaderId.target) into.target ??= value;
  else if (id === HeaderId.appParams) into.appParams = into.appParams ? Buffer.concat([into.appParams, value]) : value;
  else if (id !== HeaderId.http) (into.headers ??= []).push(header);
  else if (contentLength(value) === undefined) (into.http ??= []).push(value.toString('latin1'));
}

export function fromHeaders(received: Header[], mask: HeaderMask = ALL_MASK_NAMES): Attributes {
  const attributes: Attributes = {};
  const headers = applyMask(received, mask);
  for (const header of headers) if (!PROTOCOL_IDS.has(header.id)) readHeader(attributes, header);
  const length = announcedLength(headers);
  if (length !== undefined) attributes.length = length;
  return attributes;
}
