// Lists a phone's message folders, and the messages in one.
import { ObexError, toObexError } from '../../errors';
import { type ListedMessage, parseMessageListing } from '../../messages/listing';
import { boxOf, handleKey, localPart, offsetOf, readTime } from '../../messages/message';
import type { ObexClient } from '../../obex/client/client';
import { decodeTags, encodeTags, findTag, type TagInput } from '../../obex/wire/tags';
import { listFolder } from '../file-transfer';
import { filterTags, inPhoneTime, matcher, type MessageFilter } from './filter';
import { type Abortable, enterBox, meansMissing, Tag, withMessagesHint } from './protocol';

/** MAP counts messages in 16 bits. */
export const MAX_MESSAGES = 0xffff;
const DEFAULT_PAGE_SIZE = 100;
const MAX_PAGE_BYTES = 16 * 1024 * 1024;
const LONGEST_SUBJECT = 255;

export interface ListOptions extends MessageFilter, Abortable {
  /** `inbox` unless given. */
  box?: string;
  /** How many messages to skip, and the most to give. */
  offset?: number;
  limit?: number;
  /** How many to ask for at a time. */
  pageSize?: number;
}

export interface MessageList {
  /** In the phone's order, which is newest first. */
  messages: ListedMessage[];
  /** How many match in the whole box, where that is known. */
  total?: number;
}

interface Page {
  entries: ListedMessage[];
  count?: number;
  /** The phone's offset from UTC today, such as `+01:00`, or ''. */
  zone: string;
}

/** With any other limit than 0, Android's count is that of the page. */
const ONLY_COUNT = [{ tag: Tag.maxCount, value: 0, size: 2 }];

async function getListing(
  client: ObexClient,
  box: string,
  tags: TagInput[],
  signal: AbortSignal | undefined,
): Promise<{ body: Buffer; count?: Buffer; clock: string }> {
  await enterBox(client, box, { signal });
  const request = { name: '', type: 'x-bt/MAP-msg-listing', appParams: encodeTags(tags) };
  const { body, appParams } = await client.get(request, { signal, maxSize: MAX_PAGE_BYTES });
  const [count, clock] = [Tag.count, Tag.clock].map((tag) => appParams && findTag(decodeTags(appParams), tag));
  return { body, count, clock: readTime(clock?.toString()) };
}

/** The time by the phone's clock, which comes with a listing of no messages, or '' if it does not tell. */
export async function readClock(client: ObexClient, signal: AbortSignal): Promise<string> {
  try {
    return (await getListing(client, 'inbox', ONLY_COUNT, signal)).clock;
  } catch (error) {
    if (toObexError(error).responseCode === undefined) throw error;
    return '';
  }
}

async function getPage(client: ObexClient, box: string, tags: TagInput[], { signal }: Abortable): Promise<Page> {
  try {
    const { body, count, clock } = await getListing(client, box, tags, signal);
    const zone = offsetOf(clock);
    const entries = parseMessageListing(body, boxOf(box));
    for (const entry of entries) if (entry.time && entry.time === localPart(entry.time)) entry.time += zone;
    return { entries, count: count?.length === 2 ? count.readUInt16BE() : undefined, zone };
  } catch (thrown) {
    const error = toObexError(thrown);
    // After a refusal obexd is at its root, whatever folder we believe that we are in.
    if (meansMissing(error)) await client.setPath({}, { signal }).catch(() => undefined);
    throw withMessagesHint(error, `The phone cannot list the box ${JSON.stringify(box)}.`);
  }
}

/**
 * Gives each message of a box once, a page at a time. Only a page with nothing new is the end: a phone may shorten its
 * pages, or ignore the offset, and each arrival moves the others down by one.
 */
export async function* messagePages(
  client: ObexClient,
  { box = 'inbox', offset = 0, pageSize = DEFAULT_PAGE_SIZE, signal }: Omit<ListOptions, keyof MessageFilter>,
  filters: TagInput[] = [],
): AsyncGenerator<ListedMessage[], undefined> {
  const seen = new Set<string>();
  for (let next = offset, stale = 0; next <= MAX_MESSAGES && stale < 2;) {
    const range = [
      { tag: Tag.maxCount, value: pageSize, size: 2 },
      { tag: Tag.offset, value: next, size: 2 },
      { tag: Tag.subjectLength, value: LONGEST_SUBJECT },
    ];
    const { entries } = await getPage(client, box, [...range, ...filters], { signal });
    if (entries.length === 0) return;
    const fresh = entries.filter(({ handle }) => !seen.has(handleKey(handle)) && seen.add(handleKey(handle)));
    stale = fresh.length === 0 ? stale + 1 : 0;
    if (fresh.length > 0) yield fresh;
    next += entries.length;
  }
}

/** Lists a box. Each message's `text` is only the phone's preview of it; `getMessage` gives the whole. */
export async function listMessages(client: ObexClient, options: ListOptions = {}): Promise<MessageList> {
  const { box = 'inbox', offset = 0, limit = Infinity, pageSize = DEFAULT_PAGE_SIZE, signal } = options;
  // A phone that will not count may still list.
  const sized = await getPage(client, box, ONLY_COUNT, { signal }).catch((error: unknown) => {
    if (error instanceof ObexError && meansMissing(error)) return undefined;
    throw error;
  });
  const filter = inPhoneTime(options, sized?.zone);
  const filters = filterTags(filter);
  const matches = matcher(filter);
  // A phone may ignore a filter, so what it gives is sifted again, and then only we can count what to skip.
  const isFiltered = filters.length > 0;
  const skip = isFiltered ? offset : 0;
  const total = isFiltered ? undefined : sized?.count;
  if (limit === 0 && total !== undefined) return { messages: [], total };

  const wanted = limit === 0 ? Infinity : skip + limit;
  const paging = { box, signal, offset: offset - skip, pageSize: isFiltered ? pageSize : Math.min(pageSize, wanted) };
  let found: ListedMessage[] = [];
  for await (const page of messagePages(client, paging, filters)) {
    found = found.concat(page.filter(matches));
    if (found.length >= wanted) return { messages: found.slice(skip, wanted), total };
  }
  const counted = found.length > 0 || paging.offset === 0 ? paging.offset + found.length : total;
  return { messages: found.slice(skip, skip + limit), total: counted };
}

/** The names of the boxes, or of the folders inside one. */
export async function listMessageFolders(
  client: ObexClient,
  { box = '', signal }: { box?: string } & Abortable = {},
): Promise<string[]> {
  try {
    await enterBox(client, box, { signal });
    return (await listFolder(client, { signal })).map(({ name }) => name);
  } catch (error) {
    throw withMessagesHint(error);
  }
}
