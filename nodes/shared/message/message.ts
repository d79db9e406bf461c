import { isAnyArrayBuffer } from 'node:util/types';
import { ObexError } from '../../../lib/errors';
import type { Attributes } from '../../../lib/obex/objects/attributes';
import { type Header, headerForm } from '../../../lib/obex/wire/headers';
import { identityText } from '../../../lib/obex/wire/identity';
import { decodeTags, encodeTags, type TagInput } from '../../../lib/obex/wire/tags';
import { parseTime } from '../../../lib/obex/wire/time';
import { isBlank, type Settings } from '../../../lib/settings';
import type { FolderEntry } from '../../../lib/storage/shared-folder';
import type { Message } from '../base/node';
import { noteOrigin } from './origin';

export function badInput(message: string): ObexError {
  return new ObexError('OBEX_BAD_INPUT', message);
}

export function isRecord(value: unknown): value is Settings {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

export function obexOf(msg: Message): Settings {
  if (isBlank(msg.obex)) return {};
  if (isRecord(msg.obex)) return msg.obex;
  throw badInput('msg.obex must be an object, such as { "name": "a.txt" }.');
}

/** Sets fields of `msg.obex`, and removes those given as undefined. A later set wins. */
export function withObex(msg: Message, ...changes: Settings[]): Message {
  const obex: Record<string, unknown> = {};
  // Plain loops, since spreading one object over another takes V8 longer than all the rest of a small put.
  for (const fields of [obexOf(msg), ...changes]) {
    for (const key in fields) {
      if (fields[key] !== undefined) obex[key] = fields[key];
      else if (key in obex) Reflect.deleteProperty(obex, key);
    }
  }
  msg.obex = obex;
  noteOrigin(msg, obex, changes);
  return msg;
}

/**
 * The fields of `msg.obex` that describe an object. Absent ones are undefined, so that `withObex` clears stale values.
 * All are copies, since a flow may change them in place.
 */
export function attributeFields(attributes: Attributes): Record<string, unknown> {
  const { name, type, length, time, description, target, count, http, appParams, headers = [] } = attributes;
  return {
    name,
    type,
    length,
    time: time?.toISOString(),
    description,
    target: target && identityText(target),
    count,
    http: http && [...http],
    headers: headers.map((header) =>
      Buffer.isBuffer(header.value) ? { ...header, value: Buffer.from(header.value) } : { ...header },
    ),
    appParams: appParams && Buffer.from(appParams),
    appTags: appParams && decodeTags(Buffer.from(appParams)),
  };
}

export function asText(value: unknown, field: string): string | undefined {
  if (value == null || value === '') return undefined;
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  throw badInput(`The ${field} must be text.`);
}

/** Also takes what a Buffer becomes after a trip through JSON. */
function asBytes(value: unknown): Buffer | undefined {
  // A function node has classes of its own, which instanceof would not recognise.
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  if (isAnyArrayBuffer(value)) return Buffer.from(value);
  const list = isRecord(value) && value.type === 'Buffer' ? value.data : value;
  const isByte = (item: unknown): item is number => typeof item === 'number' && item === (item & 0xff);
  return Array.isArray(list) && list.every(isByte) ? Buffer.from(list) : undefined;
}

function asNumber(value: unknown): unknown {
  return typeof value === 'string' && !isBlank(value) ? Number(value) : value;
}

function asTime(value: unknown): Date | undefined {
  if (isBlank(value)) return undefined;
  const time = (typeof value === 'string' ? parseTime(value) : undefined) ?? new Date(value as string | number | Date);
  if (Number.isNaN(time.getTime())) throw badInput('The time must be a date, such as "2026-01-31T12:00:00Z".');
  return time;
}

/** Its value is checked against its ID when it is sent. */
function asHeader(item: unknown): Header {
  if (!isRecord(item)) throw badInput('Each header must be an object, such as { "id": 48, "value": "text" }.');
  const id = asNumber(item.id) as number;
  const form = headerForm(id);
  let value = form === 'byte' || form === 'uint32' ? asNumber(item.value) : item.value;
  if (form === 'bytes') value = typeof value === 'string' ? Buffer.from(value) : asBytes(value);
  return { id, value: value as Header['value'], suppressed: item.suppressed === true };
}

/** Takes a list of `{ [key], value }`, or an object that maps each key to its value. */
function asEntries(value: unknown, key: string, field: string): unknown[] {
  if (Array.isArray(value)) return value;
  if (!isRecord(value)) throw badInput(`The ${field} must be a list of { ${key}, value }.`);
  return Object.entries(value).map(([name, item]) => ({ [key]: name, value: item }));
}

function asTag(item: unknown): TagInput {
  if (!isRecord(item))
    throw badInput('Each application parameter must be an object, such as { "tag": 1, "value": 5 }.');
  return { tag: asNumber(item.tag), value: asBytes(item.value) ?? item.value, size: asNumber(item.size) } as TagInput;
}

function asAppParams(value: unknown): Buffer | undefined {
  if (isBlank(value)) return undefined;
  const bytes = asBytes(value) ?? encodeTags(asEntries(value, 'tag', 'application parameters').map(asTag));
  return bytes.length > 0 ? bytes : undefined;
}

/** Reads what a flow says about an object, in any of the forms that its nodes produce. */
export function readAttributes(fields: Settings): Attributes {
  const { http, headers, count } = fields;
  return {
    name: asText(fields.name, 'name'),
    type: asText(fields.type, 'type'),
    time: asTime(fields.time),
    description: asText(fields.description, 'description'),
    count: isBlank(count) ? undefined : (asNumber(count) as number),
    http: isBlank(http) ? undefined : [http].flat().map((line) => asText(line, 'HTTP header') ?? ''),
    headers: isBlank(headers) ? undefined : asEntries(headers, 'id', 'headers').map(asHeader),
    appParams: asAppParams(fields.appParams),
  };
}

/** A payload as a body, much as the file node writes it. */
export function asBody(payload: unknown): Uint8Array | string {
  if (typeof payload === 'string') return payload;
  if (typeof payload === 'number' || typeof payload === 'boolean') return String(payload);
  if (typeof payload !== 'object' || payload === null || Symbol.asyncIterator in payload) {
    throw badInput('There is nothing to send. Put a Buffer or text in msg.payload, or a path in msg.filename.');
  }
  return (Array.isArray(payload) ? undefined : asBytes(payload)) ?? JSON.stringify(payload);
}

/** The entry of a folder listing that a split node has left in `msg.payload`, if there is one. */
export function listingEntry({ payload }: Message): FolderEntry | undefined {
  if (!isRecord(payload) || typeof payload.name !== 'string') return undefined;
  const { name, kind, size, modified } = payload;
  if (kind !== 'file' && kind !== 'folder') return undefined;
  const time = typeof modified === 'string' ? parseTime(modified) : undefined;
  return { name, kind, size: typeof size === 'number' ? size : undefined, modified: time };
}
