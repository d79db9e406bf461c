import type { BodySink } from '../objects/object';
import { HeaderId } from '../wire/headers';
import { isFinal, type Packet } from '../wire/packet';
import { type Conversation, notImplemented } from './conversation';
import type { ServerHandlers } from './options';

const OPENING_IDS = new Set<number>([
  HeaderId.name,
  HeaderId.type,
  HeaderId.length,
  HeaderId.srm,
  HeaderId.authResponse,
]);

/** Whether a PUT packet has nothing that marks the start of an object. */
export function looksLikeContinuation({ headers }: Packet): boolean {
  return !headers.some(({ id }) => OPENING_IDS.has(id));
}

/** A PUT is a delete only if none of its packets has a body, so until one comes, a name and a size must show it. */
function bringsObject({ incoming, packet }: Conversation): boolean {
  if (incoming.hasBody) return true;
  return (
    !isFinal(packet) && Boolean(incoming.progress.total) && incoming.headers.some(({ id }) => id === HeaderId.name)
  );
}

export async function servePut<Stored>(conversation: Conversation, handlers: ServerHandlers<Stored>): Promise<void> {
  const { incoming } = conversation;
  let sink: BodySink<Stored> | undefined;
  let finished: { stored: Stored } | undefined;
  try {
    for (;;) {
      const { packet } = conversation;
      if (!sink && bringsObject(conversation)) {
        if (!handlers.put) throw notImplemented('PUT');
        const decision = await handlers.put(conversation.request);
        if (!('write' in decision)) {
          conversation.decline(decision);
          return;
        }
        sink = decision;
      }
      if (sink && packet.body) {
        const written = sink.write(packet.body, incoming.progress.total);
        if (written) await written;
        conversation.reportProgress();
      }
      if (isFinal(packet)) break;
      if (!conversation.streaming) await conversation.sendContinue();
      incoming.add(await conversation.next());
    }
    incoming.checkWhole();
    if (sink) finished = { stored: await sink.finish() };
  } catch (error) {
    await sink?.discard();
    throw error;
  }
  if (finished) {
    conversation.reply(await handlers.putComplete?.(conversation.request, finished.stored));
  } else {
    if (!handlers.delete) throw notImplemented('delete');
    conversation.reply(await handlers.delete(conversation.request));
  }
}
