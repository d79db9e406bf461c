// RFC 2047: text beyond ASCII in a header, as =?charset?B-or-Q?data?=
import { decodeLabelled } from '../text/charset';
import { decodeQuotedPrintable } from '../text/quoted-printable';

/** Wider than the RFC, since senders leave spaces and specials in the data. A language may follow the charset. */
export const ENCODED_WORD = /=\?([\w.:-]*)(?:\*[\w-]*)?\?([bq])\?([^?]*)\?=/i;

const ENCODED_WORDS = new RegExp(ENCODED_WORD, 'gi');

/** Makes a word of 72 characters. The most allowed is 75. */
const BYTES_PER_WORD = 45;

const GARBLED = /[\p{Cc}\ufffd]/u;

/** The data of one encoded word. */
interface Piece {
  isBase64: boolean;
  data: string;
}

export function decodeWords(text: string): string {
  if (!text.includes('=?')) return text;
  let decoded = '';
  let done = 0;
  // Neighbours in one charset are decoded together, because senders cut characters in two.
  let run: Piece[] = [];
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
    run.push({ isBase64: match[2] === 'B' || match[2] === 'b', data: match[3] ?? '' });
  }
  return decoded + decodeRun(run, runCharset) + text.slice(done);
}

function decodeRun(run: Piece[], charset: string): string {
  const [first, second] = run;
  if (!first) return '';
  if (!second) return decodeLabelled(bytesOf(first, charset), charset);
  const decode = (pieces: Piece[]): string =>
    decodeLabelled(Buffer.concat(pieces.map((piece) => bytesOf(piece, charset))), charset);
  const joined = decode(joinCuts(run));
  if (run.some(showsCut)) return joined;
  // Base64 that is cut inside a group looks like base64 that only lacks its padding, so the result decides.
  const apart = decode(run);
  return GARBLED.test(apart) && !GARBLED.test(joined) ? joined : apart;
}

/** Senders also cut inside an `=XX`, or inside a group of four base64 characters. */
function joinCuts(run: Piece[]): Piece[] {
  const pieces: Piece[] = [];
  let isPadded = false;
  for (const { isBase64, data } of run) {
    const last = pieces.at(-1);
    if (last?.isBase64 === isBase64 && !(isBase64 && isPadded)) last.data += data;
    else pieces.push({ isBase64, data });
    isPadded = data.endsWith('=');
  }
  return pieces;
}

function showsCut({ isBase64, data }: Piece): boolean {
  if (!isBase64) return /=[\da-f]?$/i.test(data);
  const whole = Buffer.from(data, 'base64').toString('base64');
  return data.length % 4 !== 0 && whole.replaceAll('=', '') !== data;
}

function bytesOf({ isBase64, data }: Piece, charset: string): Buffer {
  if (isBase64) return Buffer.from(data, 'base64');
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
