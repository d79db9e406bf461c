// RFC 2047: text beyond ASCII in a header, as =?charset?B-or-Q?data?=
import { decodeText } from '../text/charset';
import { decodeQuotedPrintable } from '../text/quoted-printable';

/** Wider than the RFC, since senders leave spaces and specials in the data. A language may follow the charset. */
export const ENCODED_WORD = /=\?([\w.:-]*)(?:\*[\w-]*)?\?([bq])\?([^?]*)\?=/i;

const ENCODED_WORDS = new RegExp(ENCODED_WORD, 'gi');

/** Makes a word of 72 characters. The most allowed is 75. */
const BYTES_PER_WORD = 45;

export function decodeWords(text: string): string {
  if (!text.includes('=?')) return text;
  let decoded = '';
  let done = 0;
  // Neighbours in one charset are decoded together, because senders cut characters in two.
  let run: Buffer[] = [];
  let runCharset = '';
  ENCODED_WORDS.lastIndex = 0;
  for (let match; (match = ENCODED_WORDS.exec(text)); done = ENCODED_WORDS.lastIndex) {
    const charset = (match[1] ?? '').toLowerCase();
    const between = text.slice(done, match.index);
    const adjacent = done > 0 && between.trim() === '';
    if (!adjacent || charset !== runCharset) {
      decoded += decodeRun(run, runCharset) + (adjacent ? '' : between);
      run = [];
      runCharset = charset;
    }
    run.push(bytesOf(match[3] ?? '', match[2] ?? '', charset));
  }
  return decoded + decodeRun(run, runCharset) + text.slice(done);
}

function decodeRun(run: Buffer[], charset: string): string {
  return run[0] ? decodeText(run.length === 1 ? run[0] : Buffer.concat(run), charset) : '';
}

function bytesOf(data: string, encoding: string, charset: string): Buffer {
  if (encoding === 'B' || encoding === 'b') return Buffer.from(data, 'base64');
  return decodeQuotedPrintable(Buffer.from(data.replaceAll('_', ' '), charset === 'utf-8' ? 'utf8' : 'latin1'));
}

/** Writes text as UTF-8 words, each of whole characters. */
export function encodeWords(text: string): string {
  const bytes = Buffer.from(text);
  const words: string[] = [];
  for (let start = 0, end; start < bytes.length; start = end) {
    end = start + BYTES_PER_WORD;
    while (((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    words.push(`=?UTF-8?B?${bytes.toString('base64', start, end)}?=`);
  }
  return words.join(' ');
}
