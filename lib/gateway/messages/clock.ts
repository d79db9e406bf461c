import { toObexError } from '../../errors';
import { readTime } from '../../messages/message';
import type { ObexClient } from '../../obex/client/client';
import { decodeTags, encodeTags, findTag } from '../../obex/wire/tags';
import { enterBox, Tag } from '../../profiles/messages/protocol';

/** The time by the phone's clock, which comes with a listing of no messages, or '' if it does not tell. */
export async function readClock(client: ObexClient, signal: AbortSignal): Promise<string> {
  const onlyCount = encodeTags([{ tag: Tag.maxCount, value: 0, size: 2 }]);
  try {
    await enterBox(client, 'inbox', { signal });
    const request = { name: '', type: 'x-bt/MAP-msg-listing', appParams: onlyCount };
    const { appParams } = await client.get(request, { signal });
    return readTime(appParams && findTag(decodeTags(appParams), Tag.clock)?.toString());
  } catch (error) {
    if (toObexError(error).responseCode === undefined) throw error;
    return '';
  }
}
