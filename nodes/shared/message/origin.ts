// One message passes many nodes. It carries a note of what the OBEX nodes wrote into it, so that the next one can tell
// what is only left over from what the flow has set since.
import type { Settings } from '../../../lib/settings';
import type { Message } from '../base/node';

/** Node-RED's clones and a spread keep a symbol, while JSON and the debug sidebar leave it out. */
const ORIGIN = Symbol('obex origin');
type Noted = Message & { [ORIGIN]?: Origin };

/** The fields of `msg.obex` that describe one object, and are wrong for any other. */
export const OBJECT_FIELDS = ['name', 'type', 'time', 'description', 'count', 'http', 'headers', 'appParams'] as const;
const NOTED_FIELDS = [...OBJECT_FIELDS, 'length', 'folder'] as const;
type NotedField = (typeof NOTED_FIELDS)[number];

export interface Origin extends Partial<Record<NotedField, unknown>> {
  /** What was done with the object. `arrived` is a push that a server took. */
  event?: unknown;
  /** `msg.filename` at that time. */
  filename?: unknown;
  /** That file holds the object, and is no place for another. */
  isStored?: boolean;
  /** The folder that a get was told to save in. */
  saveFolder?: string;
}

/** As text, since a list or a Buffer may be changed in place. */
function noted(value: unknown): unknown {
  if (Array.isArray(value) && value.length === 0) return undefined;
  return typeof value === 'object' ? JSON.stringify(value) : value;
}

export function originOf(msg: Noted): Origin {
  return msg[ORIGIN] ?? {};
}

/** Notes the fields that a node has just written. `obex` is `msg.obex` with them. */
export function noteOrigin(msg: Noted, obex: Settings, written: readonly Settings[]): void {
  const writes = (field: string): boolean => written.some((fields) => field in fields);
  if (!writes('operation')) return;
  const earlier = originOf(msg);
  const origin: Origin = {};
  for (const field of NOTED_FIELDS) {
    const value = writes(field) ? noted(obex[field]) : earlier[field];
    if (value !== undefined) origin[field] = value;
  }
  const hasArrived = obex.operation === 'put' && obex.code === undefined;
  const event = writes('name') ? (hasArrived ? 'arrived' : obex.operation) : earlier.event;
  const filename = writes('name') ? msg.filename : earlier.filename;
  if (event !== undefined) origin.event = event;
  if (filename !== undefined) origin.filename = filename;
  const isSameFile = filename === earlier.filename;
  if (filename !== undefined && (hasArrived || (isSameFile && earlier.isStored))) origin.isStored = true;
  if (isSameFile && earlier.saveFolder !== undefined) origin.saveFolder = earlier.saveFolder;
  msg[ORIGIN] = origin;
}

/** Notes that `msg.filename` holds the object that the message describes. */
export function noteStored(msg: Noted, saveFolder?: string): Message {
  msg[ORIGIN] = { ...originOf(msg), isStored: true, ...(saveFolder !== undefined && { saveFolder }) };
  return msg;
}

/** Whether a field of `msg.obex` is as an earlier node left it. */
export function isLeftOver(msg: Message, field: NotedField): boolean {
  const obex = (msg.obex ?? {}) as Settings;
  const value = originOf(msg)[field];
  // With no operation, the flow has replaced all of msg.obex.
  return obex.operation !== undefined && value !== undefined && noted(obex[field]) === value;
}

/** Whether `msg.filename` is still the file in which an earlier node had its object. */
export function namesStoredFile(msg: Message): boolean {
  const { filename, isStored } = originOf(msg);
  return isStored === true && filename === msg.filename;
}

/** Each of `fields` that is left over, as undefined: lay it over `msg.obex` to drop them. */
export function withoutLeftOver(msg: Message, fields: readonly NotedField[]): Settings {
  return Object.fromEntries(fields.filter((field) => isLeftOver(msg, field)).map((field) => [field, undefined]));
}
