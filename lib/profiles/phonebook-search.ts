// Finds contacts on a phone by name or number, without pulling its whole book where it can search by itself.
import { ObexError, toObexError } from '../errors';
import type { ObexClient } from '../obex/client/client';
import { ResponseCode } from '../obex/wire/codes';
import { encodeTags } from '../obex/wire/tags';
import { readXmlItems } from '../text/xml';
import type { Contact } from '../vcard/contact';
import { MAX_VCARD_SIZE, readVCards } from '../vcard/read';
import {
  formatTags,
  MAX_ENTRIES,
  pathOf,
  type Phonebook,
  type PhonebookOptions,
  pullPhonebook,
  Tag,
  withPhonebookHint,
} from './phonebook';

const MAX_SEARCH_BYTES = 255;
/** The end of a number that is the same with and without its country's code. */
const SIGNIFICANT_DIGITS = 7;
/** A phone that lists more than this has ignored the search, or is quicker to pull whole. */
const MAX_SINGLE_CARDS = 100;
const CANNOT_SEARCH: unknown[] = [ResponseCode.badRequest, ResponseCode.notAcceptable, ResponseCode.notImplemented];

const isNumber = (text: string): boolean => /^[\d\s()+./-]+$/.test(text) && /\d/.test(text);
const digitsOf = (text: string): string => text.replace(/\D/g, '');
const folded = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

/** Loose enough to pass whatever a phone may rightly match. It is there for the phones that do not search. */
function matches({ name, givenName, middleName, familyName, phones }: Contact, text: string): boolean {
  if (isNumber(text))
    return phones.some(({ value }) => digitsOf(value).includes(digitsOf(text).slice(-SIGNIFICANT_DIGITS)));
  const names = folded([name, givenName, middleName, familyName].join(' '));
  return folded(text)
    .split(/[\s,;]+/)
    .every((word) => names.includes(word));
}

async function listHandles(client: ObexClient, text: string, signal?: AbortSignal): Promise<string[]> {
  const appParams = encodeTags([
    { tag: Tag.searchText, value: text },
    { tag: Tag.searchField, value: Number(isNumber(text)) },
    { tag: Tag.maxCount, value: MAX_ENTRIES, size: 2 },
  ]);
  // Android refuses a path as the name, so the book is entered first.
  const request = { name: '', type: 'x-bt/vcard-listing', appParams };
  const { body } = await client.get(request, { signal, maxSize: MAX_VCARD_SIZE });
  const cards = readXmlItems(body, 'vCard-listing', "The phone's list of contacts");
  const handles = [...new Set(cards.flatMap(({ tag, attributes }) => (tag === 'card' && attributes.handle) || []))];
  // A phone may hold the number without the spaces that it was typed with.
  const bare = isNumber(text) ? text.replace(/[^\d+]/g, '') : text;
  return handles.length === 0 && bare !== text ? listHandles(client, bare, signal) : handles;
}

/** Gives undefined if the whole book has to be pulled instead. */
async function searchOnPhone(
  client: ObexClient,
  text: string,
  options: PhonebookOptions,
): Promise<Phonebook | undefined> {
  const { book = 'pb', photos = true, charset, signal } = options;
  const found: Phonebook = { contacts: [], errors: [] };
  try {
    await client.changeFolder(`/${pathOf(book)}`, { signal });
    const handles = await listHandles(client, text, signal);
    if (handles.length > MAX_SINGLE_CARDS) return undefined;
    let room = MAX_VCARD_SIZE;
    // Android's handles are places in its latest listing, so the cards are fetched at once.
    for (const [done, name] of handles.entries()) {
      options.onProgress?.(done, handles.length);
      const request = { name, type: 'x-bt/vcard', appParams: encodeTags(formatTags(photos)) };
      const { body } = await client.get(request, { signal, maxSize: room });
      room -= body.length;
      const { contacts, errors } = readVCards(body, { charset });
      found.contacts = found.contacts.concat(contacts);
      found.errors = found.errors.concat(errors);
    }
    if (!photos) for (const contact of found.contacts) delete contact.photo;
    return found;
  } catch (thrown) {
    const { responseCode, code } = toObexError(thrown);
    if (CANNOT_SEARCH.includes(responseCode) || code === 'OBEX_NOT_FOUND') return undefined;
    throw withPhonebookHint(thrown, book);
  } finally {
    // A whole book is asked for by its path from the root.
    await client.changeFolder('/', { signal }).catch(() => undefined);
  }
}

/** The contacts whose name or number has `text` in it. `offset`, `limit` and `total` count the matches. */
export async function searchPhonebook(
  client: ObexClient,
  text: string,
  options: PhonebookOptions = {},
): Promise<Phonebook> {
  const { protocol = 'pbap', offset = 0, limit = Infinity } = options;
  if (text.trim() === '' || Buffer.byteLength(text) > MAX_SEARCH_BYTES) {
    throw new ObexError('OBEX_BAD_INPUT', `Search for a name or number of 1 to ${MAX_SEARCH_BYTES} bytes.`);
  }
  const found = protocol === 'pbap' ? await searchOnPhone(client, text, options) : undefined;
  const { contacts, errors } = found ?? (await pullPhonebook(client, { ...options, offset: 0, limit: Infinity }));
  const matching = contacts.filter((contact) => matches(contact, text));
  return { contacts: matching.slice(offset, offset + limit), errors, total: matching.length };
}
