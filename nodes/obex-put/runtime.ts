import type { ObexClient } from '../../lib/obex/client/client';
import type { Response } from '../../lib/obex/client/options';
import { pushObject } from '../../lib/profiles/object-push';
import { booleanSetting } from '../../lib/settings';
import { deviceNode, type Turn, withAction } from '../shared/device/device-node';
import { headerMaskSetting } from '../shared/base/settings';
import { noName, readDelivery, sizeOf } from '../shared/message/delivery';
import { requestFields } from '../shared/message/fields';
import { asText, attributeFields, badInput, isRecord, listingEntry, withObex } from '../shared/message/message';
import { noteStored } from '../shared/message/origin';
import { type Message, warnOnce } from '../shared/base/node';
import { progressDisplay } from '../shared/base/progress';

const ACTIONS = ['send', 'delete', 'move', 'copy'] as const;
const DONE = { delete: 'deleted', move: 'moved', copy: 'copied' };

function result(msg: Message, client: ObexClient, response: Response, fields: Record<string, unknown>): Message {
  const { headers, appParams, appTags } = attributeFields(response);
  const { code } = response;
  return withObex(msg, fields, {
    folder: client.folder,
    headers,
    appParams,
    appTags,
    code,
    peer: { ...client.peer },
  });
}

/** For each node, the sequence that its last message was part of, and where that went. */
const lastParts = new WeakMap<object, string>();

/** A split node, or a read file node in lines or chunks, gives each piece the name of the whole. */
function warnOfPieces({ node, msg: { parts } }: Turn, folder: string, name = ''): void {
  if (!isRecord(parts) || (parts.type !== 'string' && parts.type !== 'buffer')) return;
  const part = JSON.stringify([parts.id, folder, name]);
  if (lastParts.get(node) === part) {
    warnOnce(node, 'The pieces of a split message are each sent as a whole file of one name. Join them first.');
  }
  lastParts.set(node, part);
}

async function send(turn: Turn): Promise<Message | undefined> {
  const { msg, config, status, device, signal } = turn;
  const delivery = await readDelivery(turn, msg, device.service);
  if (!delivery) return undefined;
  const { object, folder, file, outdated } = delivery;
  const { name, type, body } = object;
  const headerMask = headerMaskSetting(config);

  const client = await turn.openAt(folder, { create: booleanSetting(config, 'create') ?? true, toPush: true });
  const show = progressDisplay(status, name, client.peer);
  const options = { signal, headerMask, onProgress: show };
  const isPush = device.service === 'push' && name !== undefined;
  const response = await (isPush ? pushObject(client, { ...object, name }, options) : client.put(object, options));
  show.done(`sent ${name ?? 'a file'}`);
  warnOfPieces(turn, client.folder, name);
  result(msg, client, response, { ...outdated, operation: 'put', name, type, length: sizeOf(body) });
  return file !== undefined && file === msg.filename ? noteStored(msg) : msg;
}

async function change(turn: Turn, action: keyof typeof DONE): Promise<Message> {
  const { msg, status, signal } = turn;
  const entry = listingEntry(msg);
  const fields = await requestFields(turn, msg, entry && { name: entry.name });
  const name = asText(fields.name, 'name');
  const destName = asText(fields.destName, 'new name') ?? '';
  if (name === undefined) throw noName();
  if (action !== 'delete' && !destName)
    throw badInput('There is no new name. Fill in New name, or set msg.obex.destName.');

  const client = await turn.openAt(fields.folder);
  const response = await (action === 'delete'
    ? client.delete(name, { signal })
    : client[action](name, destName, { signal }));
  status.ready(`${DONE[action]} ${name}`);
  return result(msg, client, response, { operation: action, name, ...(action !== 'delete' && { destName }) });
}

export = deviceNode('obex-put', (turn) =>
  withAction(turn, turn.msg, ACTIONS, (action) => (action === 'send' ? send(turn) : change(turn, action))),
);
