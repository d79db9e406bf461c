import { toObexError } from '../../errors';
import type { Peer } from '../../link';
import { type MessageEvent, parseEventReport } from '../../messages/listing';
import { memorySink } from '../../obex/objects/memory-sink';
import { refusal, type ServerOptions } from '../../obex/server/options';
import { ObexServer } from '../../obex/server/server';
import { ResponseCode } from '../../obex/wire/codes';
import { SERVICE_TARGETS } from '../../services';

const MAX_EVENT_SIZE = 64 * 1024;
/** A phone is silent for as long as nothing arrives. This is the longest that a timer can wait. */
const LONGEST_SILENCE_MS = 2 ** 31 - 1;

/** The server to which phones announce what happens to their messages. The phone waits while `onEvent` runs. */
export function notificationServer(
  onEvent: (event: MessageEvent, peer: Peer) => void,
  options: Pick<ServerOptions, 'onChange' | 'onError'> = {},
): ObexServer<Buffer> {
  return new ObexServer<Buffer>(
    {
      put({ type }) {
        if (type?.toLowerCase() === 'x-bt/map-event-report') return memorySink();
        throw refusal(ResponseCode.badRequest, 'This service takes only announcements of messages.');
      },
      putComplete({ connection }, body) {
        for (const event of readEvents(body)) onEvent(event, connection.peer);
      },
    },
    {
      ...options,
      who: SERVICE_TARGETS['message-events'],
      targetChecking: 'always',
      requireConnectionId: false,
      maxSize: MAX_EVENT_SIZE,
      timeoutMs: LONGEST_SILENCE_MS,
    },
  );
}

function readEvents(body: Buffer): MessageEvent[] {
  try {
    return parseEventReport(body);
  } catch (error) {
    throw refusal(ResponseCode.badRequest, toObexError(error).message);
  }
}
