import { isUint8Array } from 'node:util/types';
import { ObexError } from '../errors';
import { ADDRESS_PARTS, CALL_PROPERTY, NAME_PARTS, TEXT_FIELDS, type ContactInput } from './contact';
import { LineWriter, type Head, type Version } from './content-line';
import { nameFromParts } from './fields';

export interface WriteOptions {
  /** Without it, a contact that was read from 2.1 is written as 2.1, and any other as 3.0. */
  version?: Version;
}

/** Contacts come from flows, so nothing about their shape is taken on trust. */
type Loose = Record<string, unknown>;

const LISTS = { TEL: 'phones', EMAIL: 'emails', URL: 'urls' };
const KNOWN_FIELDS = [
  ...['name', 'addresses', 'organization', 'categories', 'photo', 'call', 'extra'],
  ...NAME_PARTS,
  ...Object.values({ ...LISTS, ...TEXT_FIELDS }),
];

/** Writes contacts as vCard text, with CR LF after every line. */
export function formatVCards(contacts: ContactInput | readonly ContactInput[], options: WriteOptions = {}): string {
  return listOf(contacts)
    .map((item) => {
      const contact = objectOf(item, 'contact');
      if (!KNOWN_FIELDS.some((field) => field in contact))
        throw bad('contact', 'an object with a name, phones or emails');
      const version = options.version ?? (contact.version === '2.1' ? '2.1' : '3.0');
      const lines = [...linesOf(contact, new LineWriter(version))];
      return `BEGIN:VCARD\r\nVERSION:${version}\r\n${lines.join('')}END:VCARD\r\n`;
    })
    .join('');
}

/** Car kits need N, FN and TEL first and in that order, and a bare `N:` for a caller without a name. */
function* linesOf(contact: Loose, writer: LineWriter): Generator<string> {
  const text = (field: string): string => textOf(contact[field], field);
  const texts = (field: string): string[] => textsOf(contact[field], field);
  const annotations = objectOf(contact.annotations ?? {}, 'annotations');
  const head = (name: string): Head => headOf(name, objectOf(annotations[name] ?? {}, 'annotations'));

  const parts = NAME_PARTS.map(text);
  const name = text('name') || nameFromParts(Object.fromEntries(NAME_PARTS.map((part) => [part, text(part)])));
  // Many phones show N alone, so a name that is not known in parts goes there whole.
  if (!parts.some(Boolean)) parts[0] = name;
  yield writer.list(head('N'), name ? parts : [], ';');
  if (name || !writer.legacy) yield writer.text(head('FN'), name);

  for (const [property, field] of Object.entries(LISTS)) {
    for (const entry of listOf(contact[field])) {
      const item = typeof entry === 'object' ? objectOf(entry, field) : { value: entry };
      if (item.value == null) throw bad(field, 'a list of texts, or of objects with a value');
      yield writer[property === 'URL' ? 'verbatim' : 'text'](headOf(property, item), textOf(item.value, field));
    }
  }
  for (const entry of listOf(contact.addresses)) {
    const address = typeof entry === 'string' ? { street: entry } : objectOf(entry, 'addresses');
    const components = ADDRESS_PARTS.map((part) => textOf(address[part], part));
    yield writer.list(headOf('ADR', address), components, ';');
  }
  const organization = [text('organization'), ...texts('departments')];
  if (organization.some(Boolean)) yield writer.list(head('ORG'), organization, ';');
  for (const [property, field] of Object.entries(TEXT_FIELDS))
    if (text(field)) yield writer.text(head(property), text(field));
  if (texts('categories').length > 0) yield writer.list(head('CATEGORIES'), texts('categories'), ',');
  if (contact.call != null) {
    const { type, time } = objectOf(contact.call, 'call');
    const basic = textOf(time, 'call').replace(
      /^(\d{4})-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(?:\.\d+)?/,
      '$1$2$3T$4$5$6',
    );
    yield writer.text({ ...head(CALL_PROPERTY), types: textsOf(type, 'call') }, basic);
  }
  if (contact.photo != null) yield photoLine(contact.photo, head('PHOTO'), writer);
  for (const entry of listOf(contact.extra)) yield extraLine(objectOf(entry, 'extra'), writer);
}

function photoLine(given: unknown, head: Head, writer: LineWriter): string {
  const photo = bytesOf(given) ? { data: given } : objectOf(given, 'photo');
  const types = textsOf(photo.type, 'photo').map((type) => type.replace(/^image\//, ''));
  const data = bytesOf(photo.data);
  if (data) return writer.binary({ ...head, types }, data);
  if (typeof photo.url !== 'string') throw bad('photo', 'an object with a Buffer in data, or with a url');
  return writer.verbatim(
    { ...head, types, params: { ...head.params, VALUE: [writer.legacy ? 'URL' : 'uri'] } },
    photo.url,
  );
}

function extraLine(extra: Loose, writer: LineWriter): string {
  const head = headOf(textOf(extra.name, 'extra'), extra);
  const data = bytesOf(extra.value);
  if (data) return writer.binary(head, data);
  const value = textOf(extra.value, 'extra');
  const parts = textsOf(extra.parts, 'parts');
  if (parts.length > 0 && parts.join(';') === value) return writer.list(head, parts, ';');
  const isUri = /^[a-z][a-z+.-]*:\S*$/.test(value);
  return isUri || writer.legacy ? writer.verbatim(head, value) : writer.list(head, value.split(';'), ';');
}

function headOf(name: string, { group, params, types }: Loose): Head {
  const entries = Object.entries(objectOf(params ?? {}, 'params'));
  return {
    name,
    group: textOf(group, 'group'),
    types: textsOf(types, 'types'),
    params: Object.fromEntries(entries.map(([key, values]) => [key.toUpperCase(), textsOf(values, 'params')])),
  };
}

function bad(field: string, expected: string): ObexError {
  const subject = field === 'contact' ? 'A contact' : `A contact's "${field}"`;
  return new ObexError('OBEX_BAD_INPUT', `${subject} must be ${expected}.`);
}

function listOf(value: unknown): unknown[] {
  return value == null ? [] : [value].flat();
}

function objectOf(value: unknown, field: string): Loose {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw bad(field, 'an object');
  return value as Loose;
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
