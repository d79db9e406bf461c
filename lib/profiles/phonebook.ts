// Contacts and call lists, by the Phone Book Access Profile or by IrMC.
import { ObexError, toObexError } from '../errors';
import type { ObexClient } from '../obex/client/client';
import type { Response } from '../obex/client/options';
import { ResponseCode } from '../obex/wire/codes';
import { decodeTags, encodeTags, findTag, type TagInput } from '../obex/wire/tags';
import type { Contact } from '../vcard/contact';
import { MAX_VCARD_SIZE, readVCards, type CardError, type Cards } from '../vcard/read';
import { refusedToConnect, withAdvice } from './advice';

const PHONE_BOOKS = ['pb', 'ich', 'och', 'mch', 'cch', 'spd', 'fav'] as const;
const SIM_BOOKS = ['sim/pb', 'sim/ich', 'sim/och', 'sim/mch', 'sim/cch'] as const;
export const BOOKS = [...PHONE_BOOKS, ...SIM_BOOKS];

/** PBAP counts entries in 16 bits. */
export const MAX_ENTRIES = 0xffff;

export interface PhonebookOptions {
  /** `pb`, the contacts, unless given. */
  book?: (typeof BOOKS)[number];
  /** `pbap` unless given. */
  protocol?: 'pbap' | 'irmc';
  /** How many entries to skip, and the most to give. */
  offset?: number;
  limit?: number;
  /** How many entries to ask for at a time. PBAP only. */
  pageSize?: number;
  /** False leaves photos out. They are most of the bytes. */
  photos?: boolean;
  /** For values that name no CHARSET and are not UTF-8. */
  charset?: string;
  signal?: AbortSignal;
  onProgress?: (entries: number, total?: number) => void;
}

export interface Phonebook {
  contacts: Contact[];
  /** The cards and lines that were passed over. */
  errors: CardError[];
  /** How many entries the whole book has, where the phone says so or all were pulled. */
  total?: number;
  newMissedCalls?: number;
}

export const Tag = {
  searchText: 0x02,
  searchField: 0x03,
  maxCount: 0x04,
  offset: 0x05,
  properties: 0x06,
  format: 0x07,
  size: 0x08,
  newMissedCalls: 0x09,
};
const VCARD_3 = 1;
/** Bits 0 to 28 are the standard properties, and bit 3 is PHOTO. */
const ALL_BUT_PHOTO = 2 ** 29 - 1 - 2 ** 3;
const DEFAULT_PAGE_SIZE = 100;
/** Two shorter pages can be alike by chance, in a book with duplicates. */
const TELLING_PAGE_SIZE = 10;

const ALLOW_ACCESS =
  "Allow access to contacts in the phone's Bluetooth settings for this machine. A phone remembers a refusal, and a question left unanswered.";
const NO_SIM_ACCESS = "Most Android phones do not share the SIM's books. Choose one of the phone's own.";
const HINTS = new Map<number | undefined, string>([
  [ResponseCode.forbidden, ALLOW_ACCESS],
  [ResponseCode.serviceUnavailable, 'Unlock the phone: Android shares nothing until unlocked once after starting.'],
  [ResponseCode.notFound, 'The phone may not have this book.'],
  [ResponseCode.notAcceptable, 'The phone may not have this book.'],
]);

export function pathOf(book: string): string {
  return `${book.startsWith('sim/') ? 'SIM1/' : ''}telecom/${book.replace('sim/', '')}`;
}

export function formatTags(photos: boolean): TagInput[] {
  const properties = photos ? [] : [{ tag: Tag.properties, value: ALL_BUT_PHOTO, size: 8 }];
  return [{ tag: Tag.format, value: VCARD_3 }, ...properties];
}

export async function pullPhonebook(client: ObexClient, options: PhonebookOptions = {}): Promise<Phonebook> {
  const { book = 'pb', protocol = 'pbap', photos = true } = options;
  const name = `${pathOf(book)}.vcf`;
  try {
    const phonebook = await (protocol === 'pbap' ? pullByPbap : pullByIrmc)(client, name, options);
    if (!photos) for (const contact of phonebook.contacts) delete contact.photo;
    return phonebook;
  } catch (error) {
    throw withPhonebookHint(error, book);
  }
}

/** Phones report a missing permission as a protocol error, on CONNECT or on the first request. */
export function withPhonebookHint(thrown: unknown, book = 'pb'): ObexError {
  const error = toObexError(thrown);
  const { responseCode } = error;
  if (refusedToConnect(error)) {
    const isDenied = responseCode === ResponseCode.forbidden || responseCode === ResponseCode.serviceUnavailable;
    return isDenied ? withAdvice(error, ALLOW_ACCESS) : error;
  }
  const isSimOff = responseCode === ResponseCode.notAcceptable && book.startsWith('sim/');
  const hint = isSimOff ? NO_SIM_ACCESS : HINTS.get(responseCode);
  return hint ? withAdvice(error, hint) : error;
}

/** IrMC gives the whole book as one object. */
async function pullByIrmc(client: ObexClient, name: string, options: PhonebookOptions): Promise<Phonebook> {
  const { offset = 0, limit = Infinity, charset, signal } = options;
  const { body } = await client.get({ name }, { signal, maxSize: MAX_VCARD_SIZE });
  const { contacts, errors, count } = readVCards(body, { charset });
  return { contacts: contacts.slice(offset, offset + limit), errors, total: count };
}

async function pullByPbap(client: ObexClient, name: string, options: PhonebookOptions): Promise<Phonebook> {
  const { offset = 0, limit = Infinity, pageSize = DEFAULT_PAGE_SIZE, photos = true, charset, signal } = options;
  const book: Phonebook = { contacts: [], errors: [] };
  let room = MAX_VCARD_SIZE;
  const pull = async (maxCount: number, more: TagInput[] = []): Promise<Response & { body: Buffer }> => {
    const appParams = encodeTags([{ tag: Tag.maxCount, value: maxCount, size: 2 }, ...more]);
    const response = await client.get({ name, type: 'x-bt/phonebook', appParams }, { signal, maxSize: room });
    room -= response.body.length;
    book.newMissedCalls ??= numberIn(response, Tag.newMissedCalls);
    return response;
  };
  const pullPage = async (start: number, slots: number): Promise<Cards & { body: Buffer }> => {
    const { body } = await pull(slots, [{ tag: Tag.offset, value: start, size: 2 }, ...formatTags(photos)]);
    return { ...readVCards(body, { charset }), body };
  };

  // Asking for no entries gives the size. A phone that refuses this may still give the entries.
  book.total = await pull(0).then((response) => numberIn(response, Tag.size), unlessPermissionOrLink);
  const end = Math.min(offset + limit, book.total ?? MAX_ENTRIES);
  let previous: Buffer | undefined;
  let size = pageSize;
  let skipsSlots = false;
  for (let next = offset; next < end;) {
    options.onProgress?.(next - offset, book.total && end - offset);
    let wanted = Math.min(size, end - next);
    let page = await pullPage(next, wanted);
    // Either the phone limits its pages, or it has left out empty slots, which Android's offset counts all the same.
    // A page no larger than the one that it just gave is within any limit, and so tells which.
    if (page.count > 0 && page.count < wanted && !skipsSlots) {
      size = wanted = page.count;
      page = await pullPage(next, wanted);
      skipsSlots = page.count < wanted;
    }
    const { contacts, errors, count, body } = page;
    // More than was asked for means that the phone knows no paging, and has sent the whole book.
    if (count > wanted && count >= (book.total ?? 0)) {
      return { ...book, contacts: contacts.slice(offset, offset + limit), errors, total: count };
    }
    if (count >= TELLING_PAGE_SIZE && previous?.equals(body)) {
      const reason = 'The phone sends the same entries whatever the offset.';
      throw new ObexError('OBEX_PROTOCOL', `${reason} Set Page size to ${MAX_ENTRIES}.`);
    }
    // An iPhone answers with an empty body where others would refuse.
    if (count === 0 && book.total === undefined) {
      return { ...book, total: !skipsSlots && (next > offset || offset === 0) ? next : undefined };
    }
    book.contacts = book.contacts.concat(contacts);
    book.errors = book.errors.concat(errors);
    next += Math.max(count, wanted);
    previous = body;
  }
  return { ...book, contacts: book.contacts.slice(0, limit) };
}

function unlessPermissionOrLink(error: unknown): undefined {
  const { responseCode } = toObexError(error);
  if (responseCode === undefined || (HINTS.has(responseCode) && responseCode !== ResponseCode.notAcceptable))
    throw error;
}

function numberIn({ appParams }: Response, tag: number): number | undefined {
  const value = appParams && findTag(decodeTags(appParams), tag);
  return value && value.length >= 1 && value.length <= 2 ? value.readUIntBE(0, value.length) : undefined;
}
