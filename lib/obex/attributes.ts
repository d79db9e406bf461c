import { ObexError } from '../errors';
import { allBytesOf, checkHeader, describeHeader, type Header, HeaderId, numberOf, textOf } from './wire/headers';
import { formatTime, parseTime } from './wire/time';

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

/** Headers that have an attribute of their own. */
const NAMED_IDS = new Set<number>([
  HeaderId.name,
  HeaderId.type,
  HeaderId.length,
  HeaderId.time,
  HeaderId.timeSeconds,
  HeaderId.description,
  HeaderId.target,
  HeaderId.count,
  HeaderId.http,
  HeaderId.appParams,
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

/** Checks the attributes, and gives the headers to send, in order. */
export function toHeaders(attributes: Attributes, mask: HeaderMask = ALL_MASK_NAMES): Header[] {
  const { name, type, length, time, description, target, count, http = [], appParams, headers = [] } = attributes;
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

function readText(headers: readonly Header[], id: number): string[] {
  return allBytesOf(headers, id).map((bytes) => bytes.toString('latin1'));
}

function readTime(headers: readonly Header[]): Date | undefined {
  const [text] = readText(headers, HeaderId.time);
  const seconds = numberOf(headers, HeaderId.timeSeconds);
  return (text ? parseTime(text) : undefined) ?? (seconds === undefined ? undefined : new Date(seconds * 1000));
}

/** The size that the sender announced, in either of its forms. */
export function announcedLength(headers: readonly Header[]): number | undefined {
  const digits = readText(headers, HeaderId.http).flatMap((line) => CONTENT_LENGTH.exec(line)?.[1] ?? [])[0];
  return digits === undefined ? numberOf(headers, HeaderId.length) : Number(digits);
}

export function fromHeaders(received: Header[], mask: HeaderMask = ALL_MASK_NAMES): Attributes {
  const attributes: Attributes = {};
  const headers = applyMask(received, mask);
  if (headers.length === 0) return attributes;
  const set = <Key extends keyof Attributes>(key: Key, value: Attributes[Key]): void => {
    if (value !== undefined && !(Array.isArray(value) && value.length === 0)) attributes[key] = value;
  };
  const appParams = allBytesOf(headers, HeaderId.appParams);
  const http = readText(headers, HeaderId.http).filter((line) => !CONTENT_LENGTH.test(line));
  const others = headers.filter(({ id }) => !NAMED_IDS.has(id) && !PROTOCOL_IDS.has(id));
  set('name', textOf(headers, HeaderId.name));
  set('type', readText(headers, HeaderId.type)[0]?.replace(/\0.*|[^ -~]/gs, '') || undefined);
  set('length', announcedLength(headers));
  set('time', readTime(headers));
  set('description', textOf(headers, HeaderId.description));
  set('target', allBytesOf(headers, HeaderId.target)[0]);
  set('count', numberOf(headers, HeaderId.count));
  set('http', http);
  set('appParams', appParams.length > 0 ? Buffer.concat(appParams) : undefined);
  set('headers', others);
  return attributes;
}
