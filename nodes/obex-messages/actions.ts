import type { Peer } from '../../lib/link';
import { addressOf, handleKey } from '../../lib/messages/message';
import { formatBMessage } from '../../lib/messages/write';
import type { ObexClient } from '../../lib/obex/client/client';
import { ResponseCode } from '../../lib/obex/wire/codes';
import { deleteMessage, getMessage, markMessage, sendMessage } from '../../lib/profiles/messages/client';
import { listMessages } from '../../lib/profiles/messages/list';
import { withMessagesHint } from '../../lib/profiles/messages/protocol';
import type { Settings } from '../../lib/settings';
import type { InputHandler, NodeContext } from '../shared/base/node';
import { poolOf, takeTurns, type Turn, withAction } from '../shared/device/device-node';
import { checkMessagesService } from '../shared/device/messages-service';
import { obexOf, withObex } from '../shared/message/message';
import { carriedMessage, checkSamePhone, handleOf, listOptions, outgoingMessage } from './fields';

const ACTIONS = ['list', 'get', 'send', 'mark-read', 'mark-unread', 'delete'] as const;

/** Gives the fields of `msg.obex` that it changes. It opens the connection only once its input is known to be good. */
type Action = (turn: Turn, open: () => Promise<ObexClient>) => Promise<Settings>;

function mark(read: boolean): Action {
  return async ({ msg, status, signal }, open) => {
    const handle = handleOf(msg);
    await markMessage(await open(), handle, read, { signal });
    const carried = carriedMessage(msg);
    if (carried && handleKey(carried.handle) === handleKey(handle)) msg.payload = { ...carried, read };
    status.ready(`marked as ${read ? 'read' : 'unread'}`);
    return { handle };
  };
}

const PERFORM: Record<(typeof ACTIONS)[number], Action> = {
  async list(turn, open) {
    const { msg, status, signal } = turn;
    const options = listOptions(turn);
    const { messages, total } = await listMessages(await open(), { ...options, signal });
    msg.payload = messages;
    status.ready(`listed ${messages.length} ${messages.length === 1 ? 'message' : 'messages'}`);
    // Left in place, an earlier message would stand for each of these after a split.
    return { box: options.box, total, handle: undefined, replyTo: undefined };
  },
  async get({ msg, status, signal }, open) {
    const handle = handleOf(msg);
    const carried = carriedMessage(msg);
    const which = carried && handleKey(carried.handle) === handleKey(handle) ? carried : handle;
    const message = await getMessage(await open(), which, { signal });
    msg.payload = message;
    status.ready('fetched');
    return { handle, replyTo: addressOf(message.from) };
  },
  async send(turn, open) {
    const { msg, status, signal } = turn;
    const message = await outgoingMessage(turn);
    // A bad recipient is reported even while the phone is away.
    formatBMessage(message);
    const sentHandle = await sendMessage(await open(), message, { signal });
    status.ready(`the phone took a text to ${message.to.join(', ')}`);
    // After a reply, a mark or delete still means the message that was answered.
    const isReply = obexOf(msg).replyTo !== undefined || carriedMessage(msg) !== undefined;
    return { sentHandle, ...(!isReply && { handle: sentHandle }) };
  },
  'mark-read': mark(true),
  'mark-unread': mark(false),
  async delete({ msg, status, signal }, open) {
    const handle = handleOf(msg);
    await deleteMessage(await open(), handle, { signal });
    status.ready('deleted');
    return { handle };
  },
};

export function performActions(context: NodeContext): InputHandler {
  checkMessagesService(poolOf(context).main);
  return takeTurns(context, (turn) =>
    withAction(turn, turn.msg, ACTIONS, async (action) => {
      let peer: Peer | undefined;
      const open = async (): Promise<ObexClient> => {
        const client = await turn.open().catch((error: unknown) => Promise.reject(withMessagesHint(error)));
        peer = { ...client.peer };
        if (action !== 'list' && action !== 'send') checkSamePhone(turn.msg, peer);
        return client;
      };
      const fields = await PERFORM[action](turn, open);
      return withObex(turn.msg, {
        ...fields,
        operation: action,
        code: ResponseCode.success,
        peer,
      });
    }),
  );
}
