// When two spellings are one phone number.
import type { CountryCode } from 'libphonenumber-js';
import { ObexError } from '../errors';
import { lazyPackage } from '../lazy';

const phoneLibrary = lazyPackage<typeof import('libphonenumber-js')>('libphonenumber-js');

/** A number or a sender's word, without its punctuation. */
export interface Dialled {
  /** Digits, perhaps after a `+`; or a word in lower case. */
  text: string;
  extension: string;
}

/** With fewer digits it is a short code or an extension, which has no country. */
const MIN_FULL_LENGTH = 7;
/** With fewer, digits that lack a `+` are too likely a national number of another country. */
const MIN_BARE_INTERNATIONAL_LENGTH = 11;
/** No country's prefixes reach into this many of the last digits. */
const ENDING_LENGTH = 6;
const MAX_LENGTH = 200;

const NUMBER =
  /^[( ]*(\+?)([\d ()./\p{Pd}\u2212]+?)(?:(?:;ext=|[,; ]*(?:ext(?:ension|n)?\.?:?|x)|[,;pw#]) ?([\d,;pw#*]*))?$/u;
/** As in `020 7946 0018 (work)` and `Mobile: 07700 900123`. */
const REMARKS = /^\p{L}[\p{L}. ]*: ?(?=[+(\d])|(?<=\d) ?\(\p{L}[\p{L} ]*\)$|;(?!ext=)[a-z-]+=[^;]*/gu;
/** What phones and people put where there is no number. It must not make two strangers one. */
const NO_NUMBER = /^(?:-\d|0+|n\/?a|none|null|unknown|private|anonymous|withheld|restricted|unavailable)(?: number)?$/;
const NUMBER_AMONG_WORDS = /\+?\d(?:[ ().-]{0,2}\d){8,}/g;
const OTHER_DIGITS = /[\u0660-\u0669\u06f0-\u06f9\u0966-\u096f]/g;

export function countryOf(text = 'GB'): CountryCode {
  const code = text.toUpperCase().replace(/^UK$/, 'GB');
  if (phoneLibrary().isSupportedCountry(code)) return code;
  throw new ObexError('OBEX_BAD_SETTING', `"${text}" is not a country. Set Country to two letters, such as GB or US.`);
}

export function readDialled(written: string): Dialled | undefined {
  if (written.length > MAX_LENGTH) return undefined;
  const plain = /^[ -~]*$/.test(written) ? written : inAscii(written);
  const text = plain.trim().toLowerCase().replace(REMARKS, '');
  if (NO_NUMBER.test(text) || !/[\p{L}\d]/u.test(text)) return undefined;
  const [, plus = '', number = '', extension = ''] = NUMBER.exec(text) ?? [];
  const digits = number.replace(/\D/g, '');
  return digits ? { text: plus + digits, extension: extension.replace(/\D/g, '') } : { text, extension: '' };
}

/** People save a number with words around it, as in `07700 900123 after six`. A sender's text is never searched so. */
export function readSaved(written: string): Dialled[] {
  const whole = readDialled(written);
  if (!whole) return [];
  if (isNumber(whole) || whole.text.includes('@')) return [whole];
  return [whole, ...(whole.text.match(NUMBER_AMONG_WORDS) ?? []).flatMap((number) => readDialled(number) ?? [])];
}

function inAscii(written: string): string {
  const digitOf = (digit: string): string => String((digit.charCodeAt(0) % 16) - (digit > '\u0900' ? 6 : 0));
  return written
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/\s/g, ' ')
    .replace(OTHER_DIGITS, digitOf);
}

export function isNumber({ text }: Dialled): boolean {
  return /^\+?\d+$/.test(text);
}

/** What all spellings of a number share. It finds candidates cheaply, and never decides a match. */
export function endingOf({ text }: Dialled): string {
  return text.slice(-ENDING_LENGTH);
}

/** The whole number with its country code. A short code or a word stays as it is. */
export function fullNumberOf(dialled: Dialled, country: CountryCode): string {
  const { text } = dialled;
  if (!isNumber(dialled) || text.length < MIN_FULL_LENGTH) return text;
  const parse = phoneLibrary().parsePhoneNumberFromString;
  let number = parse(text, country);
  // Networks and spreadsheets drop the "+", and a book from abroad has another country's prefix in its place.
  const [, bare = ''] = /^(?:00|011)?([1-9]\d+)$/.exec(text) ?? [];
  if (!number?.isValid() && (bare.length >= MIN_BARE_INTERNATIONAL_LENGTH || (bare && text.startsWith('00')))) {
    const abroad = parse(`+${bare}`);
    if (abroad?.isValid() || (abroad?.isPossible() && !number?.isPossible())) number = abroad;
  }
  // Mexico's 1 and Argentina's 9 mark a mobile, and the same line is written with and without them.
  return number?.number.replace(/^(\+52)1(?=\d{10}$)|^(\+54)9(?=\d{10}$)/, '$1$2') ?? text;
}
