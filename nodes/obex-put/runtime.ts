import type { ObexClient } from '../../lib/obex/client/client';
import type { Response } from '../../lib/obex/client/options';
import { guessType } from '../../lib/obex/objects/media-type';
import { pushObject } from '../../lib/profiles/object-push';
import { booleanSetting, choiceSetting, isBlank } from '../../lib/settings';
import { deviceNode, type Turn, withAction } from '../shared/device/device-node';
import { headerMaskSetting } from '../shared/base/settings';
import { messageBody, requestFields } from '../shared/message/fields';
import { asText, attributeFields, badInput, listingEntry, readAttributes, withObex } from '../shared/message/message';
import type { Message } from '../shared/base/node';
import { progressDisplay } from '../shared/base/progress';

const ACTIONS = ['send', 'delete', 'move', 'copy'] as const;
const DONE = { delete: 'deleted', move: 'moved', copy: 'copied' };

function noName(): Error {
  return badInput('There is no name for the object. Set msg.obex.name, or the name in the node.');
}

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

async function send(turn: Turn): Promise<Message> {
  const { msg, config, status, device, signal } = turn;
  const fromFile = choiceSetting(config, 'source', ['payload', 'file']) === 'file';
  const { body, name: fileName } = await messageBody(turn, msg, fromFile);
  // A file chosen in the editor goes under its own name, not one that an earlier node left in the message.
  const fields = await requestFields(turn, msg, fromFile && !isBlank(config.filename) ? { name: fileName } : {});
  const attributes = readAttributes(fields);
  const name = attributes.name ?? fileName;
  if (name === undefined && attributes.type === undefined && device.service !== 'custom') throw noName();
  const object = Object.assign(attributes, { name, type: attributes.type ?? guessType(name ?? ''), body });
  const headerMask = headerMaskSetting(config);

  const client = await turn.openAt(fields.folder, { create: booleanSetting(config, 'create') ?? true });
  const options = { signal, headerMask, onProgress: progressDisplay(status, name) };
  const isPush = device.service === 'push' && name !== undefined;
  const response = await (isPush ? pushObject(client, { ...object, name }, options) : client.put(object, options));
  status.ready(`sent ${name ?? 'object'}`);
  const length = typeof body === 'object' && 'size' in body ? body.size : Buffer.byteLength(body);
  return result(msg, client, response, { operation: 'put', name, type: object.type, length });
}

async function change(turn: Turn, action: keyof typeof DONE): Promise<Message> {
  const { msg, status, signal } = turn;
  const entry = listingEntry(msg);
  const fields = await requestFields(turn, msg, entry && { name: entry.name });
  const name = asText(fields.name, 'name');
  const destName = asText(fields.destName, 'new name') ?? '';
  if (name === undefined) throw noName();
  if (action !== 'delete' && !destName)
    throw badInput('There is no new name. Set msg.obex.destName, or one in the node.');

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
