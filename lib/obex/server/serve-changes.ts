import { type FolderPath, formatPath, resolvePath } from '../session/folder-path';
import { ACTIONS, ResponseCode, SetPathFlag } from '../wire/codes';
import { HeaderId, numberOf, textOf } from '../wire/headers';
import { type Conversation, notImplemented } from './conversation';
import { refusal, type ServerHandlers } from './options';

const MAX_PATH_LENGTH = 4096;

/** Resolves with the folder that the client is in afterwards. */
export async function serveSetPath(
  conversation: Conversation,
  handlers: Pick<ServerHandlers, 'setPath'>,
  current: FolderPath,
): Promise<FolderPath> {
  if (!handlers.setPath) throw notImplemented('folders');
  const { fields, headers } = conversation.packet;
  const flags = fields?.[0] ?? 0;
  const parent = (flags & SetPathFlag.parent) !== 0;
  const name = textOf(headers, HeaderId.name);
  const base = parent ? resolvePath(current, '..') : current;
  const goal = base && resolvePath(base, name || (parent ? '' : '/'));
  if (!goal) throw refusal(ResponseCode.notFound, 'There is no folder above the root.');
  const folder = formatPath(goal);
  if (folder.length > MAX_PATH_LENGTH) throw refusal(ResponseCode.urlTooLarge, 'The path is too long.');
  const step = { folder, parent, create: Boolean(name) && (flags & SetPathFlag.doNotCreate) === 0 };
  return conversation.reply(await handlers.setPath(conversation.request, step)) ? goal : current;
}

export async function serveAction(conversation: Conversation, handlers: Pick<ServerHandlers, 'action'>): Promise<void> {
  const request = await conversation.readToFinal();
  const action = ACTIONS[numberOf(request.rawHeaders, HeaderId.actionId) ?? -1];
  if (!action || !handlers.action) throw notImplemented('that action');
  const destName = textOf(request.rawHeaders, HeaderId.destName);
  const permissions = numberOf(request.rawHeaders, HeaderId.permissions);
  conversation.reply(await handlers.action(request, { action, destName, permissions }));
}
