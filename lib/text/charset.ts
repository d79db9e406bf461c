import { isAscii, isUtf8 } from 'node:buffer';
import { lazyPackage } from '../lazy';

const iconv = lazyPackage<typeof import('iconv-lite')>('iconv-lite');

/** Labels that senders use for another charset, usually a superset. Keys are lower case, without punctuation. */
const ALIASES = new Map([
  ['iso88591', 'windows1252'],
  ['latin1', 'windows1252'],
  ['cp1252', 'windows1252'],
  ['iso88598i', 'iso88598'],
  ['iso88599', 'windows1254'],
  ['tis620', 'windows874'],
  ['gb2312', 'gb18030'],
  ['gbk', 'gb18030'],
  // Python's email package writes its own codec names for these two.
  ['eucgb2312cn', 'gb18030'],
  ['big5tw', 'big5'],
  ['unicode11utf7', 'utf7'],
  ['unicode11utf8', 'utf8'],
]);

/** Labels that tell nothing about bytes above 127, or that iconv-lite takes for a transfer encoding. */
const MEANINGLESS = new Set(['', 'ascii', 'usascii', 'unknown8bit', 'xunknown', 'binary', 'base64', 'hex']);

const UTF16_SAMPLE_BYTES = 64;

export interface UnicodeForm {
  charset: 'utf8' | 'utf16le' | 'utf16be';
  /** The length of the byte order mark, or 0. */
  markLength: number;
}

/** The Unicode form that the bytes themselves show: by a byte order mark, or as ASCII with every second byte zero. */
export function detectUnicode(bytes: Uint8Array): UnicodeForm | undefined {
  const [first, second, third, fourth] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return { charset: 'utf8', markLength: 3 };
  if (first === 0xff && second === 0xfe) return { charset: 'utf16le', markLength: 2 };
  if (first === 0xfe && second === 0xff) return { charset: 'utf16be', markLength: 2 };
  if (first && third && second === 0 && fourth === 0 && isMostlyZero(bytes, 1)) {
    return { charset: 'utf16le', markLength: 0 };
  }
  if (second && fourth && first === 0 && third === 0 && isMostlyZero(bytes, 0)) {
    return { charset: 'utf16be', markLength: 0 };
  }
  return undefined;
}

function isMostlyZero(bytes: Uint8Array, parity: number): boolean {
  const sample = bytes.subarray(0, UTF16_SAMPLE_BYTES).filter((_, index) => index % 2 === parity);
  return sample.filter((byte) => byte === 0).length * 2 > sample.length;
}

/**
 * Turns bytes into text, and never throws. The first of these that applies decides: a byte order mark or obvious
 * UTF-16, the named charset if it is known, valid UTF-8, windows-1252.
 */
export function decodeText(bytes: Uint8Array, charset = ''): string {
  const buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const unicode = detectUnicode(buffer);
  if (unicode?.charset === 'utf8') return buffer.toString('utf8', unicode.markLength);
  const text = unicode
    ? decodeAs(buffer.subarray(unicode.markLength), unicode.charset)
    : decodeAs(buffer, canonicalName(charset));
  return text ?? (isUtf8(buffer) ? buffer.toString() : decodeWindows1252(buffer));
}

/**
 * As decodeText, for a short text whose sender named its charset. Many name a single-byte one and send UTF-8, and real
 * text in such a charset is next to never valid UTF-8.
 */
export function decodeLabelled(bytes: Buffer, charset: string): string {
  const isSingleByte = /^(?:iso8859|windows(?:125|874)|cp125|koi8|latin|macintosh)/.test(canonicalName(charset));
  return decodeText(bytes, isSingleByte && isUtf8(bytes) ? 'utf-8' : charset);
}

function canonicalName(charset: string): string {
  if (charset === 'utf-8') return 'utf8';
  const name = charset.toLowerCase().replace(/[^a-z0-9]/g, '');
  return ALIASES.get(name) ?? name;
}

function decodeAs(buffer: Buffer, name: string): string | undefined {
  if (MEANINGLESS.has(name)) return undefined;
  if (name === 'utf8') return decodeClaimedUtf8(buffer);
  if (name === 'windows1252') return decodeWindows1252(buffer);
  if (name === 'utf16le') return buffer.toString('utf16le');
  if (name === 'utf16be') return swapPairs(buffer).toString('utf16le');
  if (/^(iso8859|windows125)\d+$/.test(name) && isAscii(buffer)) return buffer.toString('latin1');
  try {
    return /^(cs)?iso2022jp|^cp5022[01]$/.test(name) ? decodeIso2022Jp(buffer) : iconv().decode(buffer, name);
  } catch {
    return undefined;
  }
}

/** iconv-lite lacks it. TextDecoder takes two shifts in a row for an error, and joined pieces of text have them. */
function decodeIso2022Jp(buffer: Buffer): string {
  const joined = buffer.toString('latin1').replaceAll('\x1b(B\x1b', '\x1b').replaceAll('\x1b(J\x1b', '\x1b');
  return new TextDecoder('iso-2022-jp').decode(Buffer.from(joined, 'latin1'));
}

function swapPairs(buffer: Buffer): Buffer {
  return Buffer.from(buffer.subarray(0, buffer.length & ~1)).swap16();
}

/** Damaged UTF-8 stays UTF-8. Where not one character beyond ASCII decodes, the label was wrong. */
function decodeClaimedUtf8(buffer: Buffer): string | undefined {
  const text = buffer.toString();
  return !text.includes('\ufffd') || /[\u0080-\ufffc]/.test(text) ? text : undefined;
}

function decodeWindows1252(buffer: Buffer): string {
  const text = buffer.toString('latin1');
  return /[\x80-\x9f]/.test(text) ? iconv().decode(buffer, 'windows1252') : text;
}
