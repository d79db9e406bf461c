// The second step of reading: one joined line becomes a name, parameters and a decoded value.
import { isUtf8 } from 'node:buffer';
import { decodeLabelled, decodeText } from '../text/charset';
import { decodeQuotedPrintable } from '../text/quoted-printable';
import { isSamsungLabel } from './labels';
import { MAX_HEAD_LENGTH } from './joined-line';

export interface Property {
  /** In upper case. */
  name: string;
  group?: string;
  /** Without ENCODING and CHARSET, which are spent. */
  params: Map<string, string[]>;
  /** Decoded, but with its backslashes. */
  text: string;
  /** In place of `text`, where the value is binary. */
  data?: Buffer;
  /** It came in quoted-printable, which needs no backslash for a line break. */
  wasEncoded?: boolean;
}

export interface Source {
  /** The line is bytes, one in each character, and has yet to be decoded. */
  isBytes: boolean;
  /** The file is known to be Unicode, whatever CHARSET says. */
  isUnicode: boolean;
  /** For values that name no charset and are not UTF-8. */
  charset?: string;
}

const HEAD = /^(?:([\w.-]+)\.)?([\w-]+)[ \t]*((?:;(?:[^":;]|"[^"]*")*)*):/;
const HEAD_WITH_LONE_QUOTE = /^(?:([\w.-]+)\.)?([\w-]+)[ \t]*(;[^:]*):/;
const ENCODINGS = new Set(['QUOTED-PRINTABLE', 'BASE64', '7BIT', '8BIT']);
const STRUCTURED = new Set(['N', 'ADR', 'ORG']);
/** Some phones put even these in base64. */
const ALWAYS_TEXT = new Set([...STRUCTURED, 'FN', 'NICKNAME', 'NOTE', 'TITLE', 'ROLE', 'LABEL', 'TEL', 'EMAIL']);
const MAX_COMPONENTS = 256;

export function readProperty(line: string, source: Source): Property | undefined {
  const start = line.slice(0, MAX_HEAD_LENGTH);
  const [head, group, written, paramText = ''] = HEAD.exec(start) ?? HEAD_WITH_LONE_QUOTE.exec(start) ?? [];
  const name = written?.toUpperCase();
  if (!head || !name || name === 'BEGIN' || name === 'END') return undefined;
  const params = readParams(decodeRaw(paramText, source));
  const encoding = params.get('ENCODING')?.[0]?.toUpperCase();
  const charset = params.get('CHARSET')?.[0];
  params.delete('ENCODING');
  params.delete('CHARSET');

  const property: Property = { name, group, params, text: '' };
  let value = line.slice(head.length);
  if (encoding === 'BASE64' || encoding === 'B') {
    const data = Buffer.from(value, 'base64');
    if (ALWAYS_TEXT.has(name)) property.text = decodeBytes(data, charset, source);
    else property.data = data;
  } else if (encoding === 'QUOTED-PRINTABLE') {
    // Where the separators are written as they are, an encoded semicolon is text.
    const mayHoldText = STRUCTURED.has(name) && value.includes(';') && !/2022|16/.test(charset ?? '');
    if (mayHoldText) value = value.replace(/(?<!\\|=5C)=3B/gi, '\\;');
    const decode = (run: string): string =>
      decodeBytes(decodeQuotedPrintable(Buffer.from(run, 'latin1')), charset, source);
    property.wasEncoded = true;
    property.text = source.isBytes ? decode(value) : value.replace(/[^\u0080-\uffff]+/g, decode);
  } else {
    property.text = decodeRaw(value, source, charset);
  }
  if (property.text.includes('\r')) property.text = property.text.replace(/\r\n?/g, '\n');
  return property;
}

export function decodeRaw(raw: string, source: Source, charset?: string): string {
  if (!source.isBytes || !/[^\t\n -~]/.test(raw)) return raw;
  return decodeBytes(Buffer.from(raw, 'latin1'), source.isUnicode ? 'utf-8' : charset, source);
}

function decodeBytes(bytes: Buffer, charset: string | undefined, source: Source): string {
  return charset ? decodeLabelled(bytes, charset) : decodeText(bytes, isUtf8(bytes) ? 'utf-8' : source.charset);
}

function readParams(text: string): Map<string, string[]> {
  const params = new Map<string, string[]>();
  for (const param of text.match(/(?:"[^"]*"|[^;])+/g) ?? []) {
    const [, key, written = ''] = /^(?:\s*([\w-]+)\s*=)?([^]*)/.exec(param) ?? [];
    // vCard 2.1 leaves the name out: TEL;CELL;QUOTED-PRINTABLE
    const name = key?.toUpperCase() ?? (ENCODINGS.has(written.trim().toUpperCase()) ? 'ENCODING' : 'TYPE');
    const values = valuesOf(name, written.trim())
      .map((value) => value.trim())
      .filter(Boolean);
    const earlier = params.get(name);
    if (earlier) earlier.push(...values);
    else if (values.length > 0) params.set(name, values);
  }
  return params;
}

function valuesOf(name: string, written: string): string[] {
  const unquoted = written.replaceAll('"', '');
  if (name === 'TYPE') return isSamsungLabel(unquoted) ? [unquoted] : unquoted.split(',');
  // RFC 6350 6.3.1 has its own escape for the lines of a printed address.
  if (name === 'LABEL') return [unescapeText(decodeCarets(unquoted), false)];
  return (written.match(/(?:"[^"]*"|[^,])+/g) ?? []).map((value) => decodeCarets(value.replaceAll('"', '')));
}

/** RFC 6868. */
function decodeCarets(value: string): string {
  return value.replace(/\^([n^'])/g, (_, character: string) => ({ n: '\n', "'": '"' })[character] ?? '^');
}

/** vCard 2.1 knows no `\n`, so there `C:\new` is what it says. */
export function unescapeText(text: string, legacy: boolean): string {
  if (!text.includes('\\')) return text;
  if (legacy) return text.replace(/\\([;,])/g, '$1');
  return text.replace(/\\([\\;,:"nN])/g, (_, character: string) => (/n/i.test(character) ? '\n' : character));
}

/** Splits at each separator that has no backslash, and unescapes the pieces. */
export function splitText(text: string, separator: ';' | ',', legacy: boolean): string[] {
  const pieces = splitEscaped(text, separator);
  return pieces.map((piece) => (legacy ? piece.replace(/\\([\\;,])/g, '$1') : unescapeText(piece, false)));
}

export function splitEscaped(text: string, separator: ';' | ','): string[] {
  const pieces: string[] = [];
  let start = 0;
  for (let at = 0; at < text.length && pieces.length < MAX_COMPONENTS; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === separator) {
      pieces.push(text.slice(start, at));
      start = at + 1;
    }
  }
  pieces.push(text.slice(start));
  return pieces;
}
