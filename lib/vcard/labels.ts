// Custom labels. Apple and Google put one in an X-ABLabel of the item's group, and Android and Samsung in a type.
import { decodeText } from '../text/charset';
import { decodeQuotedPrintable } from '../text/quoted-printable';
import type { Contact, Item } from './contact';
import type { Version } from './content-line';

export const LABEL_PROPERTY = 'X-ABLABEL';

type Labelled = Omit<Item, 'value'>;

/** Apple's own labels, which each device shows in its language. */
const APPLE_WRAPPER = /^_\$!<(.*)>!\$_$/;
const SAMSUNG_LABEL = /^X-CUSTOM\((?:CHARSET=([\w-]+),)?(ENCODING=QUOTED-PRINTABLE,)?([^]*)\)$/i;
/** With a second hyphen it is a maker's own type, such as X-NEC-SECRET. */
const ANDROID_LABEL = /^X-(?!CUSTOM$|INTERNET$)([^-]+)$/i;

export function isSamsungLabel(type: string): boolean {
  return SAMSUNG_LABEL.test(type);
}

export function labelOfType(type: string): string | undefined {
  const [, charset, encoded, text] = SAMSUNG_LABEL.exec(type) ?? [];
  if (text === undefined) return ANDROID_LABEL.exec(type)?.[1];
  return encoded ? decodeText(decodeQuotedPrintable(Buffer.from(text)), charset) : text;
}

function itemsOf({ phones, emails, urls, addresses }: Contact): Labelled[] {
  return [...phones, ...emails, ...urls, ...addresses];
}

function unwrap(label: string): string {
  return label.trim().replace(APPLE_WRAPPER, '$1');
}

export function readGroupLabels(contact: Contact): void {
  const labels = new Map<string, string>();
  for (const { name, group, value } of contact.extra) {
    if (name === LABEL_PROPERTY && group && typeof value === 'string') labels.set(group.toLowerCase(), unwrap(value));
  }
  if (labels.size === 0) return;
  for (const item of itemsOf(contact)) {
    const label = labels.get(item.group?.toLowerCase() ?? '');
    if (label) item.label = label;
  }
}

/**
 * Gives each label the X-ABLabel that it needs, and takes it off its item. Those that remain are written as types: in
 * vCard 2.1, since old phones drop a property that has a group, and where the label came from a type.
 */
export function placeLabels(contact: Contact, version: Version): void {
  const items = itemsOf(contact);
  const groups = new Set([...items, ...contact.extra].map(({ group }) => group?.toLowerCase()));
  const labelLines = contact.extra.filter(({ name, group }) => group && name.toUpperCase() === LABEL_PROPERTY);
  const lineOf = new Map(labelLines.map((line) => [line.group?.toLowerCase(), line]));
  let number = 0;
  for (const item of items) {
    const { label } = item;
    if (!label) continue;
    const line = lineOf.get(item.group?.toLowerCase());
    if (!line && (version === '2.1' || item.types.includes(`x-${label.toLowerCase()}`))) continue;
    if (!line) {
      while (!item.group) if (!groups.has(`item${++number}`)) item.group = `item${number}`;
      contact.extra.push({ name: LABEL_PROPERTY, group: item.group, value: label });
    } else if (unwrap(String(line.value)) !== label) line.value = label;
    item.label = undefined;
  }
}

export function samsungLabel(label: string): string {
  const encoded = Buffer.from(label).toString('hex').toUpperCase().replace(/../g, '=$&');
  return `X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,${encoded})`;
}
