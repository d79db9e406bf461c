import { ADDRESS_PARTS, CALL_PROPERTY, NAME_PARTS, TEXT_FIELDS } from './contact';
import type { Contact, ContactInput, ExtraProperty, Photo } from './contact';
import { LineWriter, type Head, type Version } from './content-line';
import { restorePlaceholderYear, toBasicDate } from './dates';
import { imageTypeOf } from './fields';
import { checkContact, listOf, tellLeftOut, type LeftOutOption } from './input';
import { placeLabels } from './labels';

export interface WriteOptions extends LeftOutOption {
  /** Without it, a contact that was read from 2.1 is written as 2.1, and any other as 3.0. */
  version?: Version;
}

/** Writes contacts as vCard text, with CR LF after every line. */
export function formatVCards(contacts: ContactInput | readonly ContactInput[], options: WriteOptions = {}): string {
  const leftOut = new Set<string>();
  const cards = listOf(contacts).map((item) => {
    const contact = checkContact(item, leftOut);
    for (const heading of Object.keys(contact.columns ?? {})) leftOut.add(`columns.${heading}`);
    const version = options.version ?? (contact.version === '2.1' ? '2.1' : '3.0');
    placeLabels(contact, version);
    const lines = [...linesOf(contact, new LineWriter(version))];
    return `BEGIN:VCARD\r\nVERSION:${version}\r\n${lines.join('')}END:VCARD\r\n`;
  });
  tellLeftOut(leftOut, options);
  return cards.join('');
}

/** Car kits need N, FN and TEL first and in that order, and a bare `N:` for a caller without a name. */
function* linesOf(contact: Contact, writer: LineWriter): Generator<string> {
  const { name, organization = '', departments = [], categories = [], call, photo } = contact;
  const head = (property: string): Head => ({ name: property, ...contact.annotations?.[property] });

  const parts = NAME_PARTS.map((part) => contact[part] ?? '');
  // Many phones show N alone, so a name that is not known in parts goes there whole.
  if (!parts.some(Boolean)) parts[0] = name;
  yield writer.list(head('N'), name || writer.version === '4.0' ? parts : [], ';');
  if (name || !writer.legacy) yield writer.text(head('FN'), name);

  for (const item of contact.phones) yield writer.text({ ...item, name: 'TEL' }, item.value);
  for (const item of contact.emails) yield writer.text({ ...item, name: 'EMAIL' }, item.value);
  for (const item of contact.urls) yield writer.verbatim({ ...item, name: 'URL' }, item.value);
  for (const address of contact.addresses) {
    const components = ADDRESS_PARTS.map((part) => address[part]);
    yield writer.list({ ...address, name: 'ADR' }, components, ';');
    // vCard 2.1 has the printed form of an address as a property, and not as a parameter.
    const printed = writer.legacy && address.params?.LABEL;
    if (printed) yield writer.text({ name: 'LABEL', types: address.types }, printed.join(','));
  }
  if (organization || departments.some(Boolean)) yield writer.list(head('ORG'), [organization, ...departments], ';');
  for (const [property, field] of Object.entries(TEXT_FIELDS)) {
    const text = contact[field];
    if (text) yield writer.text(...restorePlaceholderYear(head(property), text, writer.version));
  }
  if (categories.length > 0) yield writer.list(head('CATEGORIES'), categories, ',');
  if (call) yield writer.text({ ...head(CALL_PROPERTY), types: [call.type] }, toBasicDate(call.time));
  if (photo) yield photoLine(photo, head('PHOTO'), writer);
  for (const extra of contact.extra) yield extraLine(extra, writer);
}

function photoLine({ type = '', data, url = '' }: Photo, head: Head, writer: LineWriter): string {
  const subtype = type.replace(/^image\//i, '');
  if (writer.version === '4.0') {
    const mediaType = /^[\w.+-]+$/.test(subtype) ? `image/${subtype.toLowerCase()}` : data && imageTypeOf(data);
    if (data) return writer.binary(head, data, mediaType);
    return writer.verbatim({ ...head, params: { ...head.params, ...(mediaType && { MEDIATYPE: [mediaType] }) } }, url);
  }
  const typed = { ...head, types: [subtype] };
  return data
    ? writer.binary(typed, data)
    : writer.verbatim({ ...typed, params: { ...head.params, VALUE: ['uri'] } }, url);
}

function extraLine(extra: ExtraProperty, writer: LineWriter): string {
  if (typeof extra.value !== 'string') return writer.binary(extra, extra.value);
  const [head, value] = restorePlaceholderYear(extra, extra.value, writer.version);
  const { parts = [] } = extra;
  if (parts.length > 0 && parts.join(';') === value) return writer.list(head, parts, ';');
  const isUri = /^[a-z][a-z+.-]*:\S*$/.test(value);
  return isUri || writer.legacy ? writer.verbatim(head, value) : writer.list(head, value.split(';'), ';');
}
