import { ResponseCode } from '../../lib/obex/wire/codes';
import { CAPABILITY_TYPE, listFolder } from '../../lib/profiles/file-transfer';
import { DEFAULT_CARD_REQUEST } from '../../lib/profiles/object-push';
import { deviceNode, rootedPath, type Turn, withAction } from '../shared/device/device-node';
import { requestFields } from '../shared/message/fields';
import { attributeFields, badInput, listingEntry, obexOf, readAttributes, withObex } from '../shared/message/message';
import { originOf, withoutLeftOver } from '../shared/message/origin';
import type { Message } from '../shared/base/node';
import { fetchObject } from './fetch';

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
  status.ready(
    `${entries.length} ${entries.length === 1 ? 'entry' : 'entries'} in ${client.folder === '/' ? 'the top folder' : client.folder}`,
  );
  const where = { folder: client.folder, peer: { ...client.peer } };
  return withObex(msg, { ...attributeFields({}), ...where, operation: 'list', code: ResponseCode.success });
}

function subfolder(msg: Message, name: string): string {
  return `${rootedPath(obexOf(msg).folder)}/${name}`;
}

/** What came with an earlier file is no part of a request for another. */
async function requestOf(turn: Turn, fallback: Record<string, unknown>): Promise<Record<string, unknown>> {
  const { msg } = turn;
  const fields = await requestFields(turn, msg, fallback);
  const outdated = fields.name === originOf(msg).name ? {} : withoutLeftOver(msg, ['type', 'headers', 'appParams']);
  return Object.keys(outdated).length > 0 ? requestFields(turn, msg, { ...outdated, ...fallback }) : fields;
}

async function fetchFile(turn: Turn): Promise<Message> {
  const entry = listingEntry(turn.msg);
  if (entry?.kind === 'folder') {
    const advice = 'Let only files through, by msg.payload.kind, or copy the whole tree with an obex mirror node.';
    throw badInput(`${JSON.stringify(entry.name)} is a folder. ${advice}`);
  }
  const fields = await requestOf(turn, entry ? { name: entry.name } : {});
  const { name, type, appParams, headers } = readAttributes(fields);
  if (name === undefined && type === undefined && !headers?.length && turn.device.service !== 'custom') {
    throw badInput('There is nothing to fetch. Fill in File name, or set msg.obex.name.');
  }
  const request = { name, type, appParams, headers };
  return fetchObject(turn, { request, name, folder: fields.folder, entry: entry?.name === name ? entry : undefined });
}

export = deviceNode('obex-get', (turn) =>
  withAction(turn, turn.msg, ACTIONS, (action) => {
    if (action === 'file') return fetchFile(turn);
    if (action === 'list') return list(turn);
    return fetchObject(turn, { ...DEFAULT_OBJECTS[action], folder: '/' });
  }),
);
