import { ObexError } from '../../errors';
import { holdingBody, type ObexObject } from '../objects/object';
import { Outgoing } from '../objects/outgoing';
import { isSuccess, ResponseCode } from '../wire/codes';
import { type Conversation, notImplemented, responseCodeOf } from './conversation';
import type { Answer, Reply, ServerHandlers } from './options';

export async function serveGet(
  conversation: Conversation,
  handlers: Pick<ServerHandlers, 'get' | 'getComplete'>,
): Promise<void> {
  const request = await conversation.readToFinal();
  if (!handlers.get) throw notImplemented('GET');
  const object = await handlers.get(request);
  if (!object) {
    throw new ObexError('OBEX_NOT_FOUND', 'There is no such object.', { responseCode: ResponseCode.notFound });
  }
  await holdingBody(object.body, () => sendObject(conversation, object, () => handlers.getComplete?.(request)));
}

async function sendObject(
  conversation: Conversation,
  object: ObexObject & Reply,
  complete: () => Answer,
): Promise<void> {
  const { channel } = conversation;
  const code = responseCodeOf(object);
  if (!isSuccess(code)) {
    conversation.reply(object);
    return;
  }
  const outgoing = new Outgoing(channel, object);
  try {
    for (;;) {
      const { last, ...part } = await outgoing.next(conversation.takeLeading());
      if (part.body) conversation.reportProgress(outgoing.progress);
      if (last) {
        const verdict = responseCodeOf({ code, ...(await complete()) });
        conversation.send(isSuccess(verdict) ? { code: verdict, ...part } : { code: verdict, headers: [] });
        return;
      }
      conversation.send({ code: ResponseCode.continue, ...part }, conversation.streaming);
      if (conversation.streaming) await channel.writable();
      if (conversation.streaming && !channel.hasPacket) continue;
      await conversation.next();
      await channel.drained();
    }
  } finally {
    outgoing.close();
  }
}
