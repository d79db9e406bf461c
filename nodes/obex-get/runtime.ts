import { stat } from 'node:fs/promises';
import path from 'node:path';
import type { Attributes } from '../../lib/obex/objects/attributes';
import { guessType } from '../../lib/obex/objects/media-type';
import { ResponseCode } from '../../lib/obex/wire/codes';
import { CAPABILITY_TYPE, listFolder } from '../../lib/profiles/file-transfer';
import { DEFAULT_CARD_REQUEST } from '../../lib/profiles/object-push';
import { booleanSetting, choiceSetting } from '../../lib/settings';
import { safeName } from '../../lib/storage/names';
import { downloadSink } from '../../lib/storage/sinks';
import { decodeText } from '../../lib/text/charset';
import { deviceNode, rootedPath, type Turn, withAction } from '../shared/device/device-node';
import { headerMaskSetting, maxSizeSetting } from '../shared/base/settings';
import { localPath, requestFields, typedField } from '../shared/message/fields';
import {
  asText,
  attributeFields,
  badInput,
  listingEntry,
  obexOf,
  readAttributes,
  withObex,
} from '../shared/message/message';
import type { Message } from '../shared/base/node';
import { progressDisplay } from '../shared/base/progress';

const ACTIONS = ['file', 'list', 'capability', 'default-card'] as const;

/** Objects that are asked for by type, and the names that they get here. */
const DEFAULT_OBJECTS = {
  capability: { request: { type: CAPABILITY_TYPE }, name: 'capability.xml' },
  'default-card': { request: DEFAULT_CARD_REQUEST, name: 'card.vcf' },
};

async function list(turn: Turn): Promise<Message> {
  const { msg, status, signal } = turn;
  const entry = listingEntry(msg);
  // The node's own folder is only where a walk starts.
  const folder = entry?.kind === 'folder' ? subfolder(msg, entry.name) : (await requestFields(turn, msg)).folder;
  const client = await turn.openAt(folder);
  const entries = await listFolder(client, { signal });
  msg.payload = entries.map(({ modified, ...rest }) =>
    modified ? { ...rest, modified: modified.toISOString() } : rest,
  );
  status.ready(`listed ${entries.length} in ${client.folder}`);
  const where = { folder: client.folder, peer: { ...client.peer } };
  return withObex(msg, { ...attributeFields({}), ...where, operation: 'list', code: ResponseCode.success });
}

function subfolder(msg: Message, name: string): string {
  return `${rootedPath(obexOf(msg).folder)}/${name}`;
}

/** A path that ends in a slash, or is a folder, takes the object under its own name. */
async function destination(turn: Turn, name: string | undefined, remoteFolder: unknown): Promise<string> {
  const chosen = asText((await typedField(turn, turn.msg, 'filename', 'Save as')) ?? turn.msg.filename, 'filename');
  if (chosen === undefined) throw badInput('No path to save to. Fill in Save as, or set msg.filename.');
  const target = localPath(turn, chosen);
  const isFolder = /[/\\]$/.test(chosen) || (await stat(target).catch(() => undefined))?.isDirectory();
  if (!isFolder) return target;
  const folders = booleanSetting(turn.config, 'keepFolders') ? rootedPath(remoteFolder).split('/') : [];
  return path.join(target, ...folders.flatMap((step) => safeName(step) ?? []), safeName(name) ?? 'unnamed');
}

async function fetchObject(
  turn: Turn,
  request: Attributes,
  name: string | undefined,
  folder: unknown,
): Promise<Message> {
  const { msg, config, status, signal } = turn;
  const output = choiceSetting(config, 'output', ['buffer', 'text', 'file']) ?? 'buffer';
  const options = { signal, headerMask: headerMaskSetting(config), maxSize: maxSizeSetting(config) };
  const file = output === 'file' ? await destination(turn, name, folder) : undefined;

  const client = await turn.openAt(folder);
  const show = progressDisplay(status, name);
  let length = 0;
  const { body, code, ...attributes } = await client.get<Buffer | string>(request, {
    ...options,
    sink: file === undefined ? undefined : await downloadSink(file),
    onProgress(progress) {
      length = progress.bytes;
      show(progress);
    },
  });
  const type = attributes.type ?? guessType(name ?? '') ?? request.type;
  if (typeof body === 'string') {
    msg.filename = body;
    delete msg.payload;
  } else {
    msg.payload = output === 'text' ? decodeText(body, /charset="?([\w-]+)/i.exec(type ?? '')?.[1]) : body;
  }
  status.ready(`got ${name ?? 'object'}`);
  const described = attributeFields({ ...attributes, name: name ?? safeName(attributes.name), type, length });
  return withObex(msg, { ...described, operation: 'get', folder: client.folder, code, peer: { ...client.peer } });
}

async function fetchFile(turn: Turn): Promise<Message> {
  const entry = listingEntry(turn.msg);
  if (entry?.kind === 'folder') {
    throw badInput(`${JSON.stringify(entry.name)} is a folder. Switch on msg.payload.kind, and list folders instead.`);
  }
  const fields = await requestFields(turn, turn.msg, entry && { name: entry.name });
  const { name, type, appParams, headers } = readAttributes(fields);
  if (name === undefined && type === undefined && !headers?.length && turn.device.service !== 'custom') {
    throw badInput('There is nothing to fetch. Set msg.obex.name, or the name in the node.');
  }
  return fetchObject(turn, { name, type, appParams, headers }, name, fields.folder);
}

export = deviceNode('obex-get', (turn) =>
  withAction(turn, turn.msg, ACTIONS, (action) => {
    if (action === 'file') return fetchFile(turn);
    if (action === 'list') return list(turn);
    return fetchObject(turn, DEFAULT_OBJECTS[action].request, DEFAULT_OBJECTS[action].name, '/');
  }),
);
