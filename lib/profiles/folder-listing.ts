import { resolvePath } from '../obex/session/folder-path';
import { formatTime, parseTime } from '../obex/wire/time';
import type { FolderEntry } from '../storage/shared-folder';
import { NOT_XML, readXmlItems, type XmlItem } from '../text/xml';

export const LISTING_TYPE = 'x-obex/folder-listing';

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

function readEntry({ tag: kind, attributes }: XmlItem): FolderEntry[] {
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
  return readXmlItems(bytes, 'folder-listing', "The peer's folder listing").flatMap(readEntry);
}
