// Writes one property. Whatever the user's text holds, it stays inside that property.
import { ObexError } from '../errors';
import type { Annotations } from './contact';

export type Version = '2.1' | '3.0';

export interface Head extends Annotations {
  name: string;
  types?: string[];
}

const LINE_LENGTH = 75;
const TOKEN = /^[\w-]+$/;
const RESERVED = /^(?:BEGIN|END|VERSION)$/i;

/** The types that vCard 2.1 writes without `TYPE=`. Old phones know them in no other form. */
const BARE_TYPES =
  /^(?:DOM|INTL|POSTAL|PARCEL|HOME|WORK|PREF|VOICE|FAX|MSG|CELL|PAGER|BBS|MODEM|CAR|ISDN|VIDEO|INTERNET|GIF|BMP|JPEG|MISSED|RECEIVED|DIALED|X-[\w-]+)$/;

export class LineWriter {
  readonly legacy: boolean;

  constructor(version: Version) {
    this.legacy = version === '2.1';
  }

  text(head: Head, text: string): string {
    return this.#line(head, this.legacy ? text.replace(/\\[;,]/g, '\\$&') : text.replace(/[\\;,]/g, '\\$&'));
  }

  /** For a value such as a URL, whose commas and semicolons are its own syntax. */
  verbatim(head: Head, text: string): string {
    return this.legacy ? this.text(head, text) : this.#line(head, text.replaceAll('\\', '\\\\'));
  }

  list(head: Head, items: string[], separator: ';' | ','): string {
    const special = this.legacy && separator === ';' ? /[\\;]/g : /[\\;,]/g;
    return this.#line(head, items.map((item) => item.replace(special, '\\$&')).join(separator));
  }

  binary(head: Head, data: Buffer): string {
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

  #head({ name, group, params = {}, types = [] }: Head, encoding = ''): string {
    const { TYPE: moreTypes = [], ...others } = params;
    const names = [name, ...Object.keys(others), ...(group ? [group.replaceAll('.', '-')] : [])];
    const bad = RESERVED.test(name) ? name : names.find((candidate) => !TOKEN.test(candidate));
    if (bad !== undefined) {
      const rule = 'Use letters, digits and hyphens, but not BEGIN, END or VERSION.';
      throw new ObexError(
        'OBEX_BAD_INPUT',
        `${JSON.stringify(bad)} cannot name a vCard property or parameter. ${rule}`,
      );
    }
    let head = (group ? `${group}.` : '') + name.toUpperCase() + encoding;
    const allTypes = [...types, ...moreTypes]
      .map((type) => this.#paramValue(type.toUpperCase().replace(/[;:,]/g, '-')))
      .filter(Boolean);
    if (this.legacy) head += allTypes.map((type) => (BARE_TYPES.test(type) ? `;${type}` : `;TYPE=${type}`)).join('');
    else if (allTypes.length > 0) head += `;TYPE=${allTypes.join(',')}`;
    for (const [key, values] of Object.entries(others)) {
      if (!/^(?:ENCODING|CHARSET)$/i.test(key))
        head += `;${key}=${values.map((value) => this.#paramValue(value)).join(',')}`;
    }
    return `${head}:`;
  }

  /** No version can escape a quote here, and vCard 2.1 has no quoting at all. */
  #paramValue(value: string): string {
    const clean = value.replace(this.legacy ? /[\p{Cc}\u2028\u2029";:]/gu : /[\p{Cc}\u2028\u2029"]/gu, ' ').trim();
    return !this.legacy && /[;:,]/.test(clean) ? `"${clean}"` : clean;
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
