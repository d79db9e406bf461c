import { announcedLength } from '../objects/attributes';
import type { BodySink } from '../objects/object';
import { ResponseCode } from '../wire/codes';
import { type Header, HeaderId } from '../wire/headers';
import { isFinal, type Packet } from '../wire/packet';
import { Abandoned, type Conversation, notImplemented } from './conversation';
import { refusal, type ServerHandlers } from './options';

/** A PUT is a delete only if none of its packets has a body, so until one comes, a name and a size must show it. */
function bringsObject({ incoming, packet }: Conversation): boolean {
  if (incoming.hasBody) return true;
  return (
    !isFinal(packet) && Boolean(incoming.progress.total) && incoming.headers.some(({ id }) => id === HeaderId.name)
  );
}

function countNames(headers: readonly Header[]): number {
  return new Set(headers.filter(({ id, value }) => id === HeaderId.name && value).map(({ value }) => value)).size;
}

/** nOBEX never ends the PUT of an empty file, and starts the next. That one's body must not get the earlier name. */
function checkSameObject({ incoming }: Conversation, packet: Packet): void {
  if (!packet.headers.some(({ id }) => id === HeaderId.name)) return;
  const length = announcedLength(packet.headers);
  const isRenamed = countNames([...incoming.headers, ...packet.headers]) > 1;
  if (!isRenamed && !(length && incoming.progress.total === 0 && !incoming.hasBody)) return;
  // Anything less could be the tail of the earlier object, or would pass for a delete.
  const startsObject = length !== undefined || incoming.progress.bytes === 0;
  throw startsObject && (packet.body || !isFinal(packet)) ? new Abandoned(packet) : twoNames();
}

function twoNames(): Error {
  return refusal(ResponseCode.badRequest, 'The client gave one file two names, so it was not stored.');
}

export async function servePut<Stored>(conversation: Conversation, handlers: ServerHandlers<Stored>): Promise<void> {
  const { incoming } = conversation;
  let sink: BodySink<Stored> | undefined;
  let finished: { stored: Stored } | undefined;
  if (countNames(incoming.headers) > 1) throw twoNames();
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
      const next = await conversation.next();
      checkSameObject(conversation, next);
      incoming.add(next);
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
