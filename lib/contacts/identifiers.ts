// The emails and numbers by which someone is known. A name is never among them, since a sender chooses it freely.
import { isUint8Array } from 'node:util/types';
import { ObexError } from '../errors';
import { readHeaderList } from '../mail/header-list';
import { readAddresses } from '../mail/input';
import { decodeText } from '../text/charset';
import { parseVCards } from '../vcard/read';
import { columnByCell, columnOf } from './csv/columns';
import { splitPhones } from './csv/cells';

export interface Identifiers {
  emails: string[];
  /** Numbers, short codes, and the words that stand for them in a text message. */
  phones: string[];
}

type Loose = Record<string, unknown>;

const MAX_DEPTH = 8;
const RECIPIENT_FIELD = /^(?:to|cc|bcc)$/;
/** As a caller is shown: `Ann <+447700900123>`. */
const NAMED_NUMBER = /<((?:tel:)?[+\d][\d ().-]*)>\s*$/;
const STARTS_AS_CARD = /^\s*BEGIN:VCARD/i;

function isObject(value: unknown): value is Loose {
  return typeof value === 'object' && value !== null;
}

function isContact(value: unknown): boolean {
  return isObject(value) && (Array.isArray(value.emails) || Array.isArray(value.phones));
}

function valuesOf(list: unknown): string[] {
  const values: string[] = [];
  for (const item of Array.isArray(list) ? (list as unknown[]) : [list]) {
    const value = isObject(item) ? item.value : item;
    if ((typeof value === 'string' && value) || typeof value === 'number') values.push(String(value));
  }
  return values;
}

/** Those of an entry in a book: a contact, an object with `email` or `phone`, a row of a sheet, or just the text. */
export function ownIdentifiers(entry: unknown): Identifiers {
  const found: Identifiers = { emails: [], phones: [] };
  if (!isObject(entry)) {
    for (const text of valuesOf(entry)) found[text.includes('@') ? 'emails' : 'phones'].push(text);
  } else if (isContact(entry)) {
    found.emails = valuesOf(entry.emails).concat(valuesOf(entry.email));
    found.phones = valuesOf(entry.phones).concat(valuesOf(entry.phone)).flatMap(splitPhones);
  } else {
    for (const [heading, value] of Object.entries(entry)) {
      const column = (typeof value === 'string' ? columnByCell(heading, value) : undefined) ?? columnOf(heading);
      if (column?.part !== 'value') continue;
      if (column.list === 'emails') found.emails.push(...valuesOf(value).flatMap((text) => text.split(':::')));
      if (column.list === 'phones') found.phones.push(...valuesOf(value).flatMap(splitPhones));
    }
  }
  return found;
}

/** Those of whoever is to be looked up. Of a header or a message, that is the sender, and never a recipient. */
export function identifiersOf(input: unknown, depth = 0): Identifiers {
  if (depth > MAX_DEPTH) throw cannotLookUp('an object that is nested so deeply');
  if (input == null) return { emails: [], phones: [] };
  if (typeof input === 'number') return { emails: [], phones: [String(input)] };
  if (typeof input === 'string' || isUint8Array(input)) return ofText(input, depth);
  if (Array.isArray(input)) return ofList(input, depth);
  if (!isObject(input)) throw cannotLookUp(`a ${typeof input}`);

  const from = Object.keys(input).find((key) => key.toLowerCase() === 'from');
  if (from && !('headerLines' in input)) return identifiersOf(input[from], depth + 1);
  // One of a contact's phones or emails.
  if ('types' in input) return identifiersOf(input.value, depth + 1);
  const own = ownIdentifiers(input);
  if (isContact(input) || 'phone' in input || own.emails.length + own.phones.length > 0) return own;
  // A phone's message may have no more of its sender than a name.
  if (Object.keys(input).every((key) => ['name', 'phone', 'email'].includes(key)) && depth > 0) return own;
  try {
    return { emails: sendersIn(input), phones: [] };
  } catch {
    throw cannotLookUp('an object that has no sender, email or phone');
  }
}

function ofText(input: string | Uint8Array, depth: number): Identifiers {
  const text = typeof input === 'string' ? input : decodeText(input);
  if (STARTS_AS_CARD.test(text)) {
    const cards = parseVCards(input);
    if (cards.length === 0) throw cannotLookUp('a vCard that is cut short');
    return ofList(cards, depth);
  }
  const emails = sendersIn(input);
  return { emails, phones: emails.length > 0 || text.includes('@') ? [] : [NAMED_NUMBER.exec(text)?.[1] ?? text] };
}

function ofList(items: unknown[], depth: number): Identifiers {
  const has = (item: unknown, key: string): item is Loose => isObject(item) && key in item;
  if (items.length > 1 && items.some((item) => isContact(item) || has(item, 'from'))) {
    const advice = 'Put a split node in front, so that each is looked up by itself.';
    throw new ObexError('OBEX_BAD_INPUT', `There are ${items.length} contacts or messages to look up. ${advice}`);
  }
  if (readHeaderList(items, [])) return { emails: sendersIn(items), phones: [] };
  // Of the addresses that address-parser found in a whole header, only the senders count.
  const senders = items.filter((item) => has(item, 'field') && item.field === 'from');
  if (senders.length === 0 && items.some((item) => has(item, 'field') && RECIPIENT_FIELD.test(String(item.field)))) {
    const advice = 'To look up recipients, set Output of the address-parser to "one message for each address".';
    throw new ObexError('OBEX_BAD_INPUT', `The addresses include no sender, only recipients. ${advice}`);
  }
  const all = (senders.length > 0 ? senders : items).map((item) => identifiersOf(item, depth + 1));
  return { emails: all.flatMap(({ emails }) => emails), phones: all.flatMap(({ phones }) => phones) };
}

function sendersIn(input: unknown): string[] {
  return readAddresses(input, { rules: 'lenient', fields: ['from'] }).addresses.map(({ email }) => email);
}

function cannotLookUp(what: string): ObexError {
  const kinds = 'an email address, a mail header, a phone number, a message or a contact';
  return new ObexError('OBEX_BAD_INPUT', `Nobody can be looked up from ${what}. Give ${kinds}.`);
}
