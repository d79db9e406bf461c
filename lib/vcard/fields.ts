// The last step of reading: properties become the fields of a contact.
import { ADDRESS_PARTS, CALL_PROPERTY, NAME_PARTS, TEXT_FIELDS } from './contact';
import type { Annotations, Contact, ExtraProperty, Item, Photo, PostalAddress } from './contact';
import { dropPlaceholderYear, toIsoDate } from './dates';
import { isSamsungLabel, labelOfType, readGroupLabels } from './labels';
import { splitEscaped, splitText, unescapeText, type Property } from './property';

const CALL_TYPES = ['missed', 'received', 'dialed'];
/** Bounds the search for repeats in a card that has thousands of CATEGORIES lines. */
const MAX_COMPARED = 100;
const IMAGE_SIGNATURES = { '\xff\xd8': 'image/jpeg', '\x89P': 'image/png', GI: 'image/gif', BM: 'image/bmp' };

export function toContact(properties: Property[]): Contact {
  const contact: Contact = { name: '', emails: [], phones: [], addresses: [], urls: [], extra: [] };
  const version = properties.find(({ name }) => name === 'VERSION')?.text.trim();
  const isOld = !version || !/^[34]/.test(version);
  const isApple = isOld && properties.some(({ name, text }) => name === 'PRODID' && text.includes('Apple'));
  const filled = new Set<string>();
  for (const property of properties) {
    const { name } = property;
    // Apple has the escapes of 3.0 in 2.1 too. In an address, `\n` can mean nothing else, whoever wrote it.
    const legacy = isOld && (property.wasEncoded ?? !(isApple || name === 'ADR' || name === 'LABEL'));
    dropPlaceholderYear(property);
    if (name === 'VERSION' || addToList(contact, property, legacy)) continue;
    if ((filled.has(name) && name !== 'CATEGORIES') || !fill(contact, property, legacy)) {
      contact.extra.push({ ...toExtra(property, legacy), ...listsOf(property, legacy) });
      continue;
    }
    filled.add(name);
    const annotations = { ...annotationsOf(property), ...listsOf(property, legacy) };
    if (Object.keys(annotations).length > 0) (contact.annotations ??= {})[name] = annotations;
  }
  readGroupLabels(contact);
  contact.name ||= nameFromParts(contact) || (contact.nickname ?? contact.organization ?? '');
  if (version) contact.version = version;
  return contact;
}

/** Chinese, Japanese and Korean names have the family name first. */
export function nameFromParts(contact: Partial<Pick<Contact, (typeof NAME_PARTS)[number]>>): string {
  const { prefix, givenName, middleName, familyName, suffix } = contact;
  const familyFirst = /^[\u3040-\u9fff\uac00-\ud7af\uff66-\uff9f]/.test(familyName ?? '');
  const names = familyFirst ? [familyName, middleName, givenName] : [givenName, middleName, familyName];
  return [prefix, ...names, suffix].filter(Boolean).join(' ');
}

/** Tells whether the property went into one of the lists. */
function addToList(contact: Contact, property: Property, legacy: boolean): boolean {
  const { name, text } = property;
  if (name === 'ADR' && /[^;\s]/.test(text)) {
    const parts = fitted(splitText(text, ';', legacy), ADDRESS_PARTS.length);
    const named = Object.fromEntries(ADDRESS_PARTS.map((key, index) => [key, parts[index] ?? '']));
    contact.addresses.push({ ...named, ...typesAndAnnotations(property) } as PostalAddress);
    return true;
  }
  if (name !== 'TEL' && name !== 'EMAIL' && name !== 'URL') return false;
  let value = unescapeText(text, legacy).trim();
  if (!value) return false;
  if (name !== 'URL') {
    value = value.replace(/^(?:tel|mailto):/i, '');
    property.params.delete('VALUE');
  }
  const item = { value, ...typesAndAnnotations(property) };
  if (name !== 'EMAIL') contact[name === 'TEL' ? 'phones' : 'urls'].push(item);
  else {
    for (const email of splitEmails(value)) {
      const domain = /@([^@\s>]+)>?$/.exec(email)?.[1]?.toLowerCase() ?? '';
      contact.emails.push({ ...item, value: email, types: [...item.types], domain });
    }
  }
  return true;
}

/** People type two addresses into one field. It is split only where each piece is plainly one of them. */
function splitEmails(value: string): string[] {
  if (value.indexOf('@') === value.lastIndexOf('@') || value.includes('"')) return [value];
  for (const separator of [/[,;\n]/, /[,;\s/|]/]) {
    const pieces = value.split(separator).flatMap((piece) => piece.trim() || []);
    if (pieces.every((piece) => /^[^@<]+@[^@]+$|^[^@<]+<[^@]+@[^@]+$/.test(piece))) return pieces;
  }
  return [value];
}

/** Tells whether the property has a single field, and a value for it. */
function fill(contact: Contact, property: Property, legacy: boolean): boolean {
  const { name, text } = property;
  if (name === 'PHOTO') {
    const photo = toPhoto(property, legacy);
    if (photo) contact.photo = photo;
    return photo !== undefined;
  }
  if (property.data) return false;
  if (name === 'FN') contact.name = unescapeText(text, legacy).trim();
  else if (name === 'N') {
    const parts = fitted(splitText(text, ';', legacy), NAME_PARTS.length);
    for (const [index, key] of NAME_PARTS.entries()) if (parts[index]) contact[key] = parts[index];
  } else if (name === CALL_PROPERTY) {
    const type = takeTypes(property).find((candidate) => CALL_TYPES.includes(candidate)) ?? '';
    contact.call = { type, time: toIsoDate(text.trim()) };
  } else if (!/[^;,\s]/.test(text)) return false;
  else if (name === 'ORG') {
    const [organization = '', ...rest] = splitText(text, ';', legacy).map((part) => part.trim());
    contact.organization = organization;
    if (rest.some(Boolean)) contact.departments = rest.filter(Boolean);
  } else if (name === 'CATEGORIES') {
    const categories = (contact.categories ??= []);
    const earlier = categories.slice(0, MAX_COMPARED);
    const more = splitText(text, ',', legacy).flatMap((category) => category.trim() || []);
    categories.push(...more.filter((category) => !earlier.includes(category)));
  } else if (Object.hasOwn(TEXT_FIELDS, name)) {
    const value = unescapeText(text, legacy);
    contact[TEXT_FIELDS[name as keyof typeof TEXT_FIELDS]] = name === 'BDAY' ? toIsoDate(value.trim()) : value;
  } else return false;
  return true;
}

/** Components beyond the last are joined to it, so that none is lost. */
function fitted(parts: string[], count: number): string[] {
  const trimmed = parts.map((part) => part.trim());
  return [
    ...trimmed.slice(0, count - 1),
    trimmed
      .slice(count - 1)
      .filter(Boolean)
      .join(';'),
  ];
}

function listsOf({ name, text }: Property, legacy: boolean): Pick<Annotations, 'lists'> {
  if (legacy || (name !== 'N' && name !== 'NICKNAME') || !text.includes(',')) return {};
  const lists = (name === 'N' ? splitEscaped(text, ';') : [text]).map((part) => splitText(part, ',', false));
  return lists.some((values) => values.length > 1) ? { lists } : {};
}

export function imageTypeOf(data: Buffer): string | undefined {
  const signature = data.toString('latin1', 0, 2);
  return Object.entries(IMAGE_SIGNATURES).find(([start]) => start === signature)?.[1];
}

function toPhoto(property: Property, legacy: boolean): Photo | undefined {
  const url = unescapeText(property.text, legacy).trim();
  const inline = /^data:([^;,]*)[^,]{0,200};base64,/i.exec(url.slice(0, 400));
  const data = inline ? Buffer.from(url.slice(inline[0].length), 'base64') : property.data;
  if (!data?.length && !url) return undefined;
  const written = inline?.[1] || property.params.get('MEDIATYPE')?.[0] || property.params.get('TYPE')?.[0];
  for (const spent of ['TYPE', 'MEDIATYPE', 'VALUE']) property.params.delete(spent);
  const type = (data && imageTypeOf(data)) ?? written?.toLowerCase().replace(/^(?!.*\/)/, 'image/');
  return { ...(type && { type }), ...(data ? { data } : { url }) };
}

function toExtra(property: Property, legacy: boolean): ExtraProperty {
  const { name, text, data } = property;
  const extra: ExtraProperty = { name, value: data ?? unescapeText(text, legacy), ...annotationsOf(property) };
  const parts = text.includes('\\;') ? splitText(text, ';', legacy) : [];
  if (parts.some((part) => part.includes(';'))) extra.parts = parts;
  return extra;
}

function takeTypes({ params }: Property): string[] {
  const types = (params.get('TYPE') ?? []).filter((type) => !isSamsungLabel(type)).map((type) => type.toLowerCase());
  params.delete('TYPE');
  // vCard 4.0 ranks them instead, from 1.
  if (params.get('PREF')?.[0] === '1' && params.delete('PREF')) types.push('pref');
  return types.length > 1 ? [...new Set(types)] : types;
}

function typesAndAnnotations(property: Property): Omit<Item, 'value'> {
  const label = property.params.get('TYPE')?.map(labelOfType).find(Boolean);
  return { types: takeTypes(property), ...(label && { label }), ...annotationsOf(property) };
}

function annotationsOf({ group, params }: Property): Annotations {
  const annotations: Annotations = {};
  if (group) annotations.group = group;
  if (params.size > 0) annotations.params = Object.fromEntries(params);
  return annotations;
}
