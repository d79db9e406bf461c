// What a node that sends files takes from a message.
import path from 'node:path';
import type { Attributes } from '../../../lib/obex/objects/attributes';
import { guessType } from '../../../lib/obex/objects/media-type';
import { formatTime } from '../../../lib/obex/wire/time';
import type { Service } from '../../../lib/services';
import { choiceSetting, isBlank, type Settings } from '../../../lib/settings';
import { OWN_PREFIX } from '../../../lib/storage/names';
import { type Message, type NodeContext, warnOnce } from '../base/node';
import { type MessageBody, messageBody, requestFields, watchedPath } from './fields';
import { asText, badInput, obexOf, readAttributes } from './message';
import { OBJECT_FIELDS, originOf, withoutLeftOver } from './origin';

export interface Delivery {
  /** Ready for a client's `put`. A body on disk is read only as it is sent. */
  object: Attributes & { body: MessageBody['body'] };
  /** The folder on the device. */
  folder?: string;
  /** The local file that is the body, if one is. */
  file?: string;
  /** Fields of `msg.obex` that describe some earlier object, as undefined. Give them to `withObex` to clear them. */
  outdated: Settings;
}

export function noName(): Error {
  return badInput('The file has no name. Fill in File name, or set msg.obex.name.');
}

export function sizeOf(body: MessageBody['body']): number {
  return typeof body === 'object' && 'size' in body ? body.size : Buffer.byteLength(body);
}

/** A watch node also reports removals, folders, and the working files of this pack. None of those is a file to send. */
function isIdleEvent(msg: Message): boolean {
  const file = watchedPath(msg);
  return (
    file !== undefined &&
    (msg.event === 'remove' || msg.type === 'directory' || path.basename(file).startsWith(OWN_PREFIX))
  );
}

/** Whether the node's own settings ask for a file. */
function sendsFile(context: NodeContext, msg: Message): boolean {
  const { config, node } = context;
  const source = choiceSetting(config, 'source', ['payload', 'file']);
  if (source === 'file' || isBlank(config.filename)) return source === 'file';
  // A form keeps its Local file when Send is set back to msg.payload. An inject's timestamp or word is only a trigger.
  const { payload } = msg;
  const hasContent = !isBlank(payload) && (typeof payload === 'object' || typeof payload === 'string');
  const hasName = [config.remoteName, obexOf(msg).name, msg.filename].some((name) => !isBlank(name));
  if (source === undefined || !hasContent || !hasName || payload === msg.filename) return true;
  warnOnce(node, 'msg.payload is sent, not Local file. Set Send to "a file on this machine", or clear Local file.');
  return false;
}

function outdatedFields(msg: Message, { body, name }: MessageBody, isOwnFile: boolean): Settings {
  const origin = originOf(msg);
  if (origin.event === undefined) return {};
  const isResized = origin.length !== sizeOf(body);
  const wasNamedByFile = origin.event === 'put' && origin.name === path.basename(String(origin.filename));
  const hasOtherFile = name !== undefined && msg.filename !== origin.filename && (isResized || wasNamedByFile);
  if (isOwnFile || hasOtherFile) return withoutLeftOver(msg, OBJECT_FIELDS);
  return {
    ...(isResized && withoutLeftOver(msg, ['time'])),
    // After these, the headers are the device's answer, and say nothing of the object.
    ...(origin.event !== 'arrived' && origin.event !== 'get' && withoutLeftOver(msg, ['headers', 'appParams'])),
  };
}

/** Only services that store files are told a file's time: to others, a header may mean something else. */
function fileTime({ body }: MessageBody, service: Service): Date | undefined {
  const time = typeof body === 'object' && 'modified' in body ? body.modified : undefined;
  return (service === 'push' || service === 'file-transfer') && time && formatTime(time) ? time : undefined;
}

/**
 * Reads the object to send, from the message and the node's saved properties, for a device of `service`. Gives
 * undefined for a message that asks for nothing to be sent.
 */
export async function readDelivery(
  context: NodeContext,
  msg: Message,
  service: Service,
): Promise<Delivery | undefined> {
  const fromFile = sendsFile(context, msg);
  if (isIdleEvent(msg)) return undefined;
  const content = await messageBody(context, msg, fromFile);
  // A file chosen in the editor goes under its own name, not one that is in the message.
  const isChosenHere = fromFile && !isBlank(context.config.filename);
  const outdated = outdatedFields(msg, content, isChosenHere && content.file !== originOf(msg).filename);
  const fields = await requestFields(context, msg, { ...outdated, ...(isChosenHere && { name: content.name }) });
  const attributes = readAttributes(fields);
  const name = attributes.name ?? content.name;
  if (name === undefined && attributes.type === undefined && service !== 'custom') throw noName();
  const object = Object.assign(attributes, {
    name,
    type: attributes.type ?? guessType(name ?? ''),
    time: attributes.time ?? fileTime(content, service),
    body: content.body,
  });
  return { object, folder: asText(fields.folder, 'folder'), file: content.file, outdated };
}
