import { isUtf8 } from 'node:buffer';
import { decodeText, detectUnicode } from '../text/charset';

export interface HeaderField {
  /** In lower case. */
  name: string;
  /** Unfolded and trimmed, with its encoded words as they are. */
  value: string;
}

/** The fields that hold addresses, in RFC 5322 and in common use. */
const ADDRESS_FIELD = /^(?:resent-)?(?:from|to|cc|bcc|sender|reply-to|return-path|delivered-to)$/i;
const OTHER_FIELD = /^(?:received|subject|date|message-id|mime-version|content-type)$/;
const FIELD_START = /^([!-9;-~]+)[ \t]*:/;
const MBOX_SEPARATOR = /^>?From [^:\s]/;

/** Room for the fields of any real message. What follows the blank line after them is not counted. */
export const MAX_BLOCK_LENGTH = 4 * 1024 * 1024;

export function isAddressField(name: string): boolean {
  return ADDRESS_FIELD.test(name);
}

export function isKnownField(name: string): boolean {
  return isAddressField(name) || OTHER_FIELD.test(name);
}

/** Header bytes should be UTF-8. Where they are not, they are in `charset`, or in ISO-2022-JP if they show its escapes. */
export function decodeHeaderBytes(bytes: Buffer, charset?: string): string {
  if (bytes.includes('\x1b$')) return decodeText(bytes, 'iso-2022-jp');
  return decodeText(bytes, isUtf8(bytes) ? undefined : charset);
}

/**
 * The fields of a raw header block or a whole message, or undefined if the input is something else. `Team: a@x;` is a
 * group, so a block must have a well-known field, or one of `alsoKnown`.
 */
export function readHeaderBlock(
  input: string | Buffer,
  { alsoKnown = [], charset }: { alsoKnown?: readonly string[]; charset?: string } = {},
): HeaderField[] | 'too-long' | undefined {
  const isText = typeof input === 'string';
  const head = isText ? input.slice(0, MAX_BLOCK_LENGTH + 1) : input.subarray(0, MAX_BLOCK_LENGTH + 1);
  // Bytes are kept as they are until the fields are apart, since each may be in a charset of its own.
  const undecoded = typeof head !== 'string' && !detectUnicode(head);
  const text = typeof head === 'string' ? head : undecoded ? head.toString('latin1') : decodeText(head);
  const { fields, ended } = splitFields(text.trimStart());
  if (!fields.some(({ name }) => isKnownField(name) || alsoKnown.includes(name))) {
    return undefined;
  }
  if (!ended && input.length > MAX_BLOCK_LENGTH) return 'too-long';
  const contentType = fields.find(({ name }) => name === 'content-type')?.value ?? '';
  const fallback = charset ?? /charset="?([\w.:-]+)/i.exec(contentType)?.[1];
  return fields.map(({ name, value }) => ({
    name,
    value: (undecoded ? decodeHeaderBytes(Buffer.from(value, 'latin1'), fallback) : value).trim(),
  }));
}

function splitFields(text: string): { fields: HeaderField[]; ended: boolean } {
  const fields: HeaderField[] = [];
  for (const { 1: line = '', index } of text.matchAll(/([^\r\n]*)(?:\r{0,2}\n|\r|$)/g)) {
    if (line === '') return { fields, ended: index < text.length };
    if (index === 0 && MBOX_SEPARATOR.test(line)) continue;
    const start = FIELD_START.exec(line);
    const last = fields.at(-1);
    if (start?.[1] && !/^mailto$|[<@"]/i.test(start[1])) {
      fields.push({ name: start[1].toLowerCase(), value: line.slice(start[0].length) });
    } else if (!last) break;
    // A line that has lost its indent still belongs to the field above.
    else last.value += /^[ \t]/.test(line) ? line : `\n${line}`;
  }
  return { fields, ended: false };
}
