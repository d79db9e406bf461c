import path from 'node:path';
import { messageOf } from '../../../lib/errors';
import { guessType } from '../../../lib/obex/objects/media-type';
import type { BodySource } from '../../../lib/obex/objects/object';
import { isBlank, type Settings, textSetting } from '../../../lib/settings';
import { fileBody } from '../../../lib/storage/file-body';
import type { Message, NodeContext } from '../base/node';
import { asBody, asText, badInput, obexOf } from './message';

/** The value of a saved property that `<name>Type` may point at the message, a context or the environment. */
export async function typedField({ RED, node, config }: NodeContext, msg: Message, name: string): Promise<unknown> {
  const saved = config[name];
  if (isBlank(saved)) return undefined;
  const type = textSetting(config, `${name}Type`) ?? 'str';
  if (type === 'str' || typeof saved !== 'string') return saved;
  const value = await new Promise((resolve, reject) => {
    RED.util.evaluateNodeProperty(saved, type, node, msg, (error, result) => (error ? reject(error) : resolve(result)));
  }).catch((error: unknown) => {
    throw badInput(`The setting "${name}" cannot be worked out: ${messageOf(error)}`);
  });
  // Falling back on another value could send a file to the wrong place.
  if (value === undefined || (type === 'env' && value === ''))
    throw badInput(`The setting "${name}" points at ${type}.${saved}, which is not set.`);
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
  // A type that merely followed from the message's name does not suit another name.
  const { name, type } = obexOf(msg);
  const isRenamed = typeof name === 'string' && typeof fields.name === 'string' && fields.name !== name;
  if (isRenamed && isBlank(context.config.mediaType) && type === guessType(name)) {
    fields.type = guessType(String(fields.name)) ?? type;
  }
  return fields;
}

/** Resolves a path as the core file nodes do. */
export function localPath({ RED }: NodeContext, file: string): string {
  const { fileWorkingDirectory = '' } = RED.settings as { fileWorkingDirectory?: string };
  return path.resolve(fileWorkingDirectory, file);
}

export async function filenameField(context: NodeContext, msg: Message): Promise<string> {
  const file = asText((await typedField(context, msg, 'filename')) ?? msg.filename, 'filename');
  if (file === undefined) throw badInput('There is no file. Set msg.filename, or the file in the node.');
  return file;
}

/** The body that a message carries: its payload, or else its file, which is how an inbox passes one on. */
export async function messageBody(
  context: NodeContext,
  msg: Message,
  fromFile = false,
): Promise<{ body: Uint8Array | string | (BodySource & { size: number }); name?: string }> {
  const name = typeof msg.filename === 'string' && msg.filename ? path.basename(msg.filename) : undefined;
  if (!fromFile && (msg.payload !== undefined || !name)) return { body: asBody(msg.payload), name };
  const file = await filenameField(context, msg);
  return { body: await fileBody(localPath(context, file)), name: path.basename(file) };
}
