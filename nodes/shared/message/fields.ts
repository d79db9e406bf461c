import { isUtf8 } from 'node:buffer';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { messageOf } from '../../../lib/errors';
import { guessType } from '../../../lib/obex/objects/media-type';
import { isBlank, type Settings, textSetting } from '../../../lib/settings';
import { type FileBody, fileBody } from '../../../lib/storage/file-body';
import type { Message, NodeContext } from '../base/node';
import { asBody, asText, badInput, isRecord, obexOf } from './message';
import { isLeftOver, originOf } from './origin';

/** What the forms call the properties that may point elsewhere. */
const LABELS: Partial<Record<string, string>> = {
  remoteName: 'File name',
  remoteFolder: 'Folder',
  mediaType: 'Media type',
  destName: 'New name',
  description: 'Description',
  headers: 'Extra headers',
  appParams: 'App parameters',
  filename: 'Local file',
  path: 'Path',
};

/** The value of a saved property that `<name>Type` may point at the message, a context or the environment. */
export async function typedField(
  { RED, node, config }: NodeContext,
  msg: Message,
  name: string,
  label = LABELS[name] ?? `The setting "${name}"`,
): Promise<unknown> {
  const saved = config[name];
  if (isBlank(saved)) return undefined;
  const type = textSetting(config, `${name}Type`) ?? 'str';
  if (type === 'str' || typeof saved !== 'string') return saved;
  const value = await new Promise((resolve, reject) => {
    RED.util.evaluateNodeProperty(saved, type, node, msg, (error, result) => (error ? reject(error) : resolve(result)));
  }).catch((error: unknown) => {
    throw badInput(`${label} cannot be worked out: ${messageOf(error)}`);
  });
  // Falling back on another value could send a file to the wrong place.
  if (value === undefined || (type === 'env' && value === ''))
    throw badInput(`${label} points at ${type}.${saved}, which is not set.`);
  return value;
}

/** Saved properties, and the fields of `msg.obex` that they win over. */
const SAVED_FIELDS = Object.entries({
  remoteName: 'name',
  remoteFolder: 'folder',
  mediaType: 'type',
  destName: 'destName',
  description: 'description',
  headers: 'headers',
  appParams: 'appParams',
});

/** `msg.obex` as a node is to act on it: `fallback` wins over the message, and what is set in the editor over both. */
export async function requestFields(context: NodeContext, msg: Message, fallback: Settings = {}): Promise<Settings> {
  const fields: Record<string, unknown> = { ...obexOf(msg), ...fallback };
  for (const [saved, field] of SAVED_FIELDS) {
    if (!isBlank(context.config[saved])) fields[field] = await typedField(context, msg, saved);
  }
  if (isBlank(context.config.mediaType)) fields.type = typeAfterRenaming(msg, fields);
  return fields;
}

/** A type that came with one name, or merely followed from it, does not suit a name of another kind. */
function typeAfterRenaming(msg: Message, { name, type }: Settings): unknown {
  const given = obexOf(msg).name;
  const followed = typeof given === 'string' && type === guessType(given) ? given : undefined;
  const before = isLeftOver(msg, 'type') ? originOf(msg).name : followed;
  if (isBlank(type) || typeof before !== 'string' || typeof name !== 'string' || name === before) return type;
  const guess = guessType(name);
  return guess === undefined || guess === guessType(before) ? type : guess;
}

/** Resolves a path as the core file nodes do. */
export function localPath({ RED }: NodeContext, file: string): string {
  const { fileWorkingDirectory = '' } = RED.settings as { fileWorkingDirectory?: string };
  return path.resolve(fileWorkingDirectory, file);
}

export interface MessageBody {
  body: Uint8Array | string | FileBody;
  /** The name of the file that it is, or came from. */
  name?: string;
  /** Its path, where it is on disk. */
  file?: string;
}

/** The path that a watch node has put in `msg.payload`. */
export function watchedPath({ payload, file, event }: Message): string | undefined {
  const isEvent = event === 'update' || event === 'remove';
  return isEvent && typeof payload === 'string' && path.basename(payload) === file ? payload : undefined;
}

/** An inject node sends the time unless told otherwise. No count or reading is as large. */
function isTimestamp(payload: unknown): boolean {
  return typeof payload === 'number' && Number.isInteger(payload) && payload > 1e12;
}

/** The file that a message stands for, where its payload is no content. */
async function fileMeant(context: NodeContext, msg: Message): Promise<string | undefined> {
  const { payload, filename } = msg;
  if (typeof filename !== 'string' || !filename) return watchedPath(msg);
  if (payload === undefined || payload === filename) return filename;
  const exists = (file: string): Promise<unknown> => stat(localPath(context, file)).catch(() => false);
  if (isTimestamp(payload)) return (await exists(filename)) ? filename : undefined;
  const origin = originOf(msg);
  const earlier =
    origin.isStored && typeof payload === 'string' && payload === origin.filename ? payload : watchedPath(msg);
  // The flow has changed msg.filename since: to give the file a name, or because it has moved it.
  return earlier === undefined || (await exists(earlier)) ? earlier : filename;
}

/** An http in node keeps an uploaded file beside a payload that has only the form's other fields. */
function upload({ req, payload }: Message): MessageBody | undefined {
  if (!isRecord(req) || !Array.isArray(req.files) || !isRecord(payload)) return undefined;
  const [first, ...others] = req.files as { buffer: Buffer; originalname: string }[];
  if (!first || JSON.stringify(payload) !== JSON.stringify(req.body)) return undefined;
  if (others.length > 0) throw badInput('Several files were uploaded. Split msg.req.files, and send one at a time.');
  // Browsers write the name in UTF-8, which that node reads as Latin-1.
  const sent = Buffer.from(first.originalname, 'latin1');
  const name = isUtf8(sent) && sent.toString('latin1') === first.originalname ? sent.toString() : first.originalname;
  return { body: first.buffer, name: path.win32.basename(name) };
}

async function storedBody(context: NodeContext, given: string, name = path.basename(given)): Promise<MessageBody> {
  const file = localPath(context, given);
  return { body: await fileBody(file), name, file };
}

/** The body that a message carries: its payload, or else the file that it names, as an inbox or a watch node does. */
export async function messageBody(context: NodeContext, msg: Message, fromFile = false): Promise<MessageBody> {
  if (fromFile) {
    const file = asText((await typedField(context, msg, 'filename')) ?? msg.filename, 'filename');
    if (file === undefined) throw badInput('There is no file to send. Fill in Local file, or set msg.filename.');
    return storedBody(context, file);
  }
  const name = typeof msg.filename === 'string' && msg.filename ? path.basename(msg.filename) : undefined;
  const file = await fileMeant(context, msg);
  return file === undefined ? (upload(msg) ?? { body: asBody(msg.payload), name }) : storedBody(context, file, name);
}
