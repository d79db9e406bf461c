// Contacts to be written come from flows, so nothing about their shape is taken on trust.
import { isUint8Array } from 'node:util/types';
import { ObexError } from '../errors';
import { ADDRESS_PARTS, NAME_PARTS, TEXT_FIELDS } from './contact';
import type { Annotations, Contact, ExtraProperty, Item, Photo, PostalAddress } from './contact';
import { nameFromParts } from './fields';

type Loose = Record<string, unknown>;

export interface LeftOutOption {
  /** Is given the keys that could not be written, such as `age` and `phones.extension`. Without it, Node.js warns. */
  onLeftOut?: (keys: string[]) => void;
}

const PLAIN_FIELDS = [...NAME_PARTS, ...Object.values(TEXT_FIELDS), 'organization'] as const;
const CONTENT_KEYS = [
  ...PLAIN_FIELDS,
  ...['name', 'emails', 'email', 'phones', 'phone', 'urls', 'url', 'addresses', 'address'],
  ...['categories', 'photo', 'call', 'extra'],
];
const CONTACT_KEYS = new Set([...CONTENT_KEYS, 'alias', 'departments', 'version', 'annotations', 'columns']);
const KIND_KEYS = ['types', 'type', 'label', 'group', 'params'];
const ITEM_KEYS = new Set([...KIND_KEYS, 'value', 'domain']);
const ADDRESS_KEYS = new Set([...KIND_KEYS, ...ADDRESS_PARTS]);

export function tellLeftOut(keys: Set<string>, { onLeftOut }: LeftOutOption): void {
  if (keys.size === 0) return;
  if (onLeftOut) onLeftOut([...keys]);
  else process.emitWarning(`These keys of a contact were not written: ${[...keys].join(', ')}.`);
}

export function hasContactKeys(value: object): boolean {
  return CONTENT_KEYS.some((key) => key in value);
}

/** Makes a whole contact of its own from what was given, and adds to `leftOut` the keys that have no place in one. */
export function checkContact(input: unknown, leftOut: Set<string>): Contact {
  const given = objectOf(input, 'contact');
  if (!hasContactKeys(given)) throw bad('contact', 'an object with a name, phones or emails');
  const noteOthers = (object: Loose, known: Set<string>, prefix: string): void => {
    for (const [key, value] of Object.entries(object)) {
      if (!known.has(key) && value != null && value !== '') leftOut.add(prefix + key);
    }
  };
  // A `type` beside a lone `phone` or `email` is theirs.
  const lone = (key: string): unknown[] =>
    listOf(given[key] === '' ? undefined : given[key]).map((value) =>
      typeof value === 'object' ? value : { value, type: given.type },
    );
  const items = (list: string, key: string): Item[] =>
    [...listOf(given[list]), ...lone(key)].map((entry) => {
      const item = typeof entry === 'object' ? objectOf(entry, list) : { value: entry };
      if (item.value == null) throw bad(list, 'a list of texts, or of objects with a value');
      noteOthers(item, ITEM_KEYS, `${list}.`);
      return { value: textOf(item.value, list), ...kindOf(item) };
    });
  const addressOf = (entry: unknown): PostalAddress => {
    const address = typeof entry === 'string' ? { street: entry } : objectOf(entry, 'addresses');
    noteOthers(address, ADDRESS_KEYS, 'addresses.');
    const parts = ADDRESS_PARTS.map((part) => [part, textOf(address[part], part)]);
    return { ...Object.fromEntries(parts), ...kindOf(address) } as PostalAddress;
  };

  noteOthers((given.phone ?? given.email) == null ? given : { ...given, type: undefined }, CONTACT_KEYS, '');
  const contact: Contact = {
    name: textOf(given.name ?? given.alias, 'name'),
    emails: items('emails', 'email').map((item) => ({ ...item, domain: '' })),
    phones: items('phones', 'phone'),
    urls: items('urls', 'url'),
    addresses: [...listOf(given.addresses), ...listOf(given.address || undefined)].map(addressOf),
    departments: textsOf(given.departments, 'departments'),
    categories: textsOf(given.categories, 'categories'),
    extra: listOf(given.extra).map(extraOf),
    annotations: mapValues(given.annotations, 'annotations', (value) => annotationsOf(objectOf(value, 'annotations'))),
    columns: mapValues(given.columns, 'columns', (value) => textOf(value, 'columns')),
    version: typeof given.version === 'string' ? given.version : undefined,
  };
  for (const field of PLAIN_FIELDS) contact[field] = textOf(given[field], field);
  contact.name ||= nameFromParts(contact);
  if (given.photo != null) contact.photo = photoOf(given.photo);
  if (given.call != null) {
    const { type, time } = objectOf(given.call, 'call');
    contact.call = { type: textOf(type, 'call'), time: textOf(time, 'call') };
  }
  return contact;
}

function kindOf(item: Loose): Omit<Item, 'value'> {
  // People say "mobile", and phones know only "cell".
  const types = textsOf(item.type, 'type').map((type) => type.replace(/^mobile$/i, 'cell'));
  const label = textOf(item.label, 'label');
  return { types: [...textsOf(item.types, 'types'), ...types], label, ...annotationsOf(item) };
}

function annotationsOf({ group, params, lists }: Loose): Annotations {
  const entries = Object.entries(mapValues(params, 'params', (values) => textsOf(values, 'params')));
  return {
    group: textOf(group, 'group'),
    params: Object.fromEntries(entries.map(([key, values]) => [key.toUpperCase(), values])),
    lists: Array.isArray(lists) ? lists.map((list) => textsOf(list, 'lists')) : undefined,
  };
}

function extraOf(entry: unknown): ExtraProperty {
  const extra = objectOf(entry, 'extra');
  const value = bytesOf(extra.value) ?? textOf(extra.value, 'extra');
  return { name: textOf(extra.name, 'extra'), value, parts: textsOf(extra.parts, 'parts'), ...annotationsOf(extra) };
}

function photoOf(given: unknown): Photo {
  const photo = bytesOf(given) ? { data: given } : objectOf(given, 'photo');
  const type = textOf(photo.type, 'photo');
  const data = bytesOf(photo.data);
  if (data) return { type, data };
  if (typeof photo.url !== 'string') throw bad('photo', 'an object with a Buffer in data, or with a url');
  return { type, url: photo.url };
}

function bad(field: string, expected: string): ObexError {
  const subject = field === 'contact' ? 'A contact' : `A contact's "${field}"`;
  return new ObexError('OBEX_BAD_INPUT', `${subject} must be ${expected}.`);
}

export function listOf(value: unknown): unknown[] {
  return value == null ? [] : [value].flat();
}

function objectOf(value: unknown, field: string): Loose {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw bad(field, 'an object');
  return value as Loose;
}

function mapValues<Value>(object: unknown, field: string, convert: (value: unknown) => Value): Record<string, Value> {
  const entries = Object.entries(objectOf(object ?? {}, field));
  return Object.fromEntries(entries.map(([key, value]) => [key, convert(value ?? undefined)]));
}

function textOf(value: unknown, field: string): string {
  if (value == null || typeof value === 'string' || typeof value === 'number') return String(value ?? '');
  throw bad(field, 'text');
}

function textsOf(value: unknown, field: string): string[] {
  return listOf(value).map((item) => textOf(item, field));
}

/** Also takes what a Buffer becomes on its way through JSON. */
function bytesOf(value: unknown): Buffer | undefined {
  if (isUint8Array(value)) return Buffer.from(value);
  const { type, data } = (value ?? {}) as Loose;
  return type === 'Buffer' && Array.isArray(data) ? Buffer.from(data) : undefined;
}
