import type { XmlElement } from '@rgrove/parse-xml';
import { messageOf, ObexError } from '../errors';
import { lazyPackage } from '../lazy';
import { resolvePath } from '../obex/session/folder-path';
import { formatTime, parseTime } from '../obex/wire/time';
import type { FolderEntry } from '../storage/shared-folder';
import { decodeText } from '../text/charset';

const xml = lazyPackage<typeof import('@rgrove/parse-xml')>('@rgrove/parse-xml');

export const LISTING_TYPE = 'x-obex/folder-listing';

const NOT_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const BARE_AMPERSAND = /&(?!(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});)/g;
const QUOTED_VALUE = /=\s*(?:"[^"]*"|'[^']*')/g;
const CHARACTER_REFERENCE = /&#(x[\da-fA-F]{1,6}|\d{1,7});/g;

function escapeAttribute(text: string): string {
  const entities: Record<string, string> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": 'apos' };
  return text
    .replace(NOT_XML, '\uFFFD')
    .replace(/[&<>"'\t\n\r]/g, (mark) => `&${entities[mark] ?? `#${mark.charCodeAt(0)}`};`);
}

function writeEntry({ name, kind, size, modified }: FolderEntry): string {
  const time = modified && formatTime(modified);
  const attributes = `${size === undefined ? '' : ` size="${size}"`}${time ? ` modified="${time}"` : ''}`;
  return `<${kind} name="${escapeAttribute(name)}"${attributes}/>\n`;
}

const END = '</folder-listing>\n';

function writeStart(hasParent: boolean): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>\n',
    '<!DOCTYPE folder-listing SYSTEM "obex-folder-listing.dtd">\n',
    '<folder-listing version="1.0">\n',
    hasParent ? '<parent-folder/>\n' : '',
  ].join('');
}

export function writeListing(entries: readonly FolderEntry[], { hasParent = false } = {}): string {
  return writeStart(hasParent) + entries.map(writeEntry).join('') + END;
}

/** Writes a listing as it is read, so that a long one is never in memory. */
export async function* streamListing(
  batches: AsyncIterable<readonly FolderEntry[]>,
  { hasParent = false } = {},
): AsyncGenerator<string> {
  yield writeStart(hasParent);
  for await (const entries of batches) yield entries.map(writeEntry).join('');
  yield END;
}

/** Where the root element starts. All before it is skipped, so no DTD or entity is ever read. */
function findRoot(text: string): number {
  const marks = /<!--|<folder-listing[\s/>]/gi;
  for (let mark; (mark = marks.exec(text));) {
    if (mark[0] !== '<!--') return mark.index;
    marks.lastIndex = text.indexOf('-->', mark.index);
    if (marks.lastIndex < 0) break;
  }
  throw new Error('it has no folder-listing element');
}

function keepIfLegal(reference: string, digits: string): string {
  const point = Number(digits.startsWith('x') ? `0${digits}` : digits);
  return point <= 0x10ffff && String.fromCodePoint(point).search(NOT_XML) < 0 ? reference : '\uFFFD';
}

/** Mends what phones get wrong: NULs, a bare `&`, a `<` in a name, and text after the end. */
function repair(text: string): string {
  return text
    .slice(findRoot(text), text.lastIndexOf('>') + 1)
    .replace(BARE_AMPERSAND, '&amp;')
    .replace(CHARACTER_REFERENCE, keepIfLegal)
    .replace(QUOTED_VALUE, (value) => value.replaceAll('<', '&lt;'));
}

function readEntry({ name: tag, attributes }: XmlElement): FolderEntry[] {
  const kind = tag.toLowerCase();
  const { name, size = '', modified = '' } = attributes;
  // A name that leads to no child, such as `..` or `/`, would send a flow that walks the folders round in circles.
  if ((kind !== 'file' && kind !== 'folder') || !name || !resolvePath([], name)?.length) return [];
  const time = parseTime(modified);
  return [
    { name, kind, ...(/^\s*\d{1,15}\s*$/.test(size) && { size: Number(size) }), ...(time && { modified: time }) },
  ];
}

/** Reads a folder listing as devices write it. An empty one has no entries; one that is cut short is an error. */
export function parseListing(bytes: Buffer): FolderEntry[] {
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
  const text = decodeText(bytes, declared).replace(NOT_XML, '');
  if (text.trim() === '') return [];
  try {
    const { parseXml, XmlElement } = xml();
    const children = parseXml(repair(text)).root?.children ?? [];
    return children.flatMap((child) => (child instanceof XmlElement ? readEntry(child) : []));
  } catch (cause) {
    const reason = messageOf(cause).split('\n', 1).join('').slice(0, 200);
    throw new ObexError('OBEX_PROTOCOL', `The peer's folder listing cannot be read: ${reason}.`, { cause });
  }
}
