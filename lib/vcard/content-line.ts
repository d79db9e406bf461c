// Writes one property. Whatever the user's text holds, it stays inside that property.
import { ObexError } from '../errors';
import type { Annotations } from './contact';
import { formatParams } from './params';

export type Version = '2.1' | '3.0' | '4.0';

export interface Head extends Annotations {
  name: string;
  types?: string[];
  /** A custom label that is to be written as a type. */
  label?: string;
}

const LINE_LENGTH = 75;
const TOKEN = /^[\w-]+$/;
const RESERVED = /^(?:BEGIN|END|VERSION)$/i;

export class LineWriter {
  readonly legacy: boolean;

  constructor(readonly version: Version) {
    this.legacy = version === '2.1';
  }

  text(head: Head, text: string): string {
    return this.legacy ? this.#line(head, text.replace(/\\[;,]/g, '\\$&')) : this.list(head, [text], ';');
  }

  /** For a value such as a URL, whose commas and semicolons are its own syntax. */
  verbatim(head: Head, text: string): string {
    return this.legacy ? this.text(head, text) : this.#line(head, text.replaceAll('\\', '\\\\'));
  }

  list(head: Head, items: string[], separator: ';' | ','): string {
    const special = this.legacy && separator === ';' ? /[\\;]/g : /[\\;,]/g;
    const escape = (text: string): string => text.replace(special, '\\$&');
    // Commas that parted values when they were read do so again, unless the text has been changed since.
    const written = items.map((item, index) => {
      const values = head.lists?.[index];
      return values?.join(',').trim() === item.trim() ? values.map(escape).join(',') : escape(item);
    });
    return this.#line(head, written.join(separator));
  }

  binary(head: Head, data: Buffer, mediaType = 'application/octet-stream'): string {
    if (this.version === '4.0') return this.verbatim(head, `data:${mediaType};base64,${data.toString('base64')}`);
    const line = `${this.#head(head, this.legacy ? ';ENCODING=BASE64' : ';ENCODING=b')}${data.toString('base64')}`;
    // In vCard 2.1 an empty line ends the data.
    return fold(line) + (this.legacy ? '\r\n' : '');
  }

  #line(head: Head, escaped: string): string {
    const text = escaped.replace(/\r\n?|[\u0085\u2028\u2029]/g, '\n').replace(/(?![\t\n])\p{Cc}/gu, '');
    if (!this.legacy) return fold(this.#head(head) + text.replaceAll('\n', '\\n'));
    if (!/[^ -~]|\\$/.test(text)) return `${this.#head(head)}${text}\r\n`;
    return quotedPrintable(this.#head(head, ';CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE'), text.replaceAll('\n', '\r\n'));
  }

  #head(head: Head, encoding = ''): string {
    const { name, group, params = {} } = head;
    const names = [name, ...Object.keys(params), ...(group ? [group.replaceAll('.', '-')] : [])];
    const bad = RESERVED.test(name) ? name : names.find((candidate) => !TOKEN.test(candidate));
    if (bad !== undefined) {
      const rule = 'Use letters, digits and hyphens, but not BEGIN, END or VERSION.';
      throw new ObexError(
        'OBEX_BAD_INPUT',
        `${JSON.stringify(bad)} cannot name a vCard property or parameter. ${rule}`,
      );
    }
    return `${group ? `${group}.` : ''}${name.toUpperCase()}${encoding}${formatParams(head, this.version)}:`;
  }
}

/** RFC 2426 2.6, by bytes and between characters. */
function fold(line: string): string {
  const bytes = Buffer.from(line);
  const pieces: string[] = [];
  for (let start = 0, end; start < bytes.length; start = end) {
    end = start + LINE_LENGTH - (start > 0 ? 1 : 0);
    while (((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    pieces.push(bytes.toString('utf8', start, end));
  }
  return `${pieces.join('\r\n ')}\r\n`;
}

/** Spaces and colons are encoded too, so that no continued line looks like a fold or a property. */
function quotedPrintable(head: string, text: string): string {
  let written = head;
  let column = head.length;
  for (const character of text) {
    const plain = /[!-9;<>-~]/.test(character);
    const piece = plain ? character : Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '=$&');
    if (column + piece.length > LINE_LENGTH) {
      written += '=\r\n';
      column = 0;
    }
    written += piece;
    column += piece.length;
  }
  return `${written}\r\n`;
}
