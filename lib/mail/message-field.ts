// The rules of Symbian's TImMessageField: a field holds one ASCII address, and perhaps an alias and a comment.
import { MAX_FIELD_LENGTH, MISPLACED_DOT, NO_AT, NO_DOMAIN, NO_LOCAL_PART, SECOND_AT, TOO_LONG } from './address';
import { notAllowed, refusedAsTooLong, type AddressList, type Fault } from './address';
import { Delimiters } from './delimiters';
import { ASCII_ATEXT, misplacedDot } from './syntax';

export interface Validity {
  valid: boolean;
  /** Where the address begins. If it is not valid, the position of the character at fault. */
  firstChar: number;
  /** The position of the last character of the address, or -1. */
  lastChar: number;
  /** The position of the character at fault, or -1. */
  firstBadCharPos: number;
}

/** A part of a field. If it was not found, `value` is the whole field. */
export interface Found {
  value: string;
  found: boolean;
}

interface Parts {
  start: number;
  end: number;
  alias: string;
  comment?: string;
}

const NOT_LOCAL = new RegExp(`[^${ASCII_ATEXT}.]`);
const NOT_DOMAIN = /[^a-zA-Z0-9.-]/;
const SECOND_ADDRESS = 'There is more than one address.';

/** Blanks out comments and quoted strings, so that what they hold is not taken for the address. Positions stay. */
function mask(text: string): { masked: string; comment?: string } {
  const delimiters = new Delimiters(text);
  let masked = '';
  let comment: string | undefined;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    if (character !== '(' && character !== '"') continue;
    const close = character === '(' ? delimiters.closingParenthesis(at) : delimiters.closingQuote(at);
    if (close < 0) continue;
    if (character === '(') comment = text.slice(at + 1, close);
    masked += text.slice(masked.length, at) + (character === '(' ? ' ' : '"').repeat(close + 1 - at);
    at = close;
  }
  return { masked: masked + text.slice(masked.length), comment };
}

/** The first brackets with an `@` in them, else the last brackets, else the word around the first `@`. */
function locate(masked: string): { start: number; end: number; bracketed: boolean } {
  let brackets;
  for (brackets of masked.matchAll(/<[^<>]*>/g)) if (brackets[0].includes('@')) break;
  if (brackets) return { start: brackets.index + 1, end: brackets.index + brackets[0].length - 1, bracketed: true };
  let start = masked.indexOf('@');
  let end = start;
  if (start < 0) return { start: 0, end: 0, bracketed: false };
  while (/\S/.test(masked.charAt(start - 1))) start--;
  while (/\S/.test(masked.charAt(end))) end++;
  return { start, end, bracketed: false };
}

function checkAddress(text: string, start: number, end: number): Fault | undefined {
  const at = text.indexOf('@', start);
  if (at < 0 || at >= end) return { position: start, reason: NO_AT };
  if (at === start) return { position: at, reason: NO_LOCAL_PART };
  if (text[start] === '.') return { position: start, reason: MISPLACED_DOT };
  const badInLocal = text.slice(start, at).search(NOT_LOCAL);
  if (badInLocal >= 0) return notAllowed(text, start + badInLocal, 'before the "@"');
  if (text[at - 1] === '.') return { position: at - 1, reason: MISPLACED_DOT };
  const domain = text.slice(at + 1, end);
  if (!domain) return { position: at, reason: NO_DOMAIN };
  const bad = domain.search(NOT_DOMAIN);
  const dot = misplacedDot(domain);
  if (dot >= 0 && (bad < 0 || dot < bad)) return { position: at + 1 + dot, reason: MISPLACED_DOT };
  if (bad < 0) return undefined;
  return domain[bad] === '@'
    ? { position: at + 1 + bad, reason: SECOND_AT }
    : notAllowed(text, at + 1 + bad, 'in a domain');
}

function analyse(text: string): Parts | Fault {
  if (text.length > MAX_FIELD_LENGTH) return { position: MAX_FIELD_LENGTH, reason: TOO_LONG };
  const { masked, comment } = mask(text);
  const { start, end, bracketed } = locate(masked);
  // An alias may have an "@", but with a separator after it, it is an address of its own.
  const earlier = /\S@[^\s@,;]+\s*[,;]/.exec(masked.slice(0, start));
  if (earlier) return { position: earlier.index + earlier[0].length - 1, reason: SECOND_ADDRESS };
  const fault = checkAddress(text, start, end);
  if (fault) return fault;
  const later = masked.slice(end).search(bracketed ? /(?<=[^\s>])@\S/ : /@/);
  if (later >= 0) return { position: end + later, reason: SECOND_ADDRESS };
  return { start, end, alias: text.slice(0, bracketed ? start - 1 : start).trim(), comment };
}

function partsOf(text: string): Parts | undefined {
  const result = analyse(text);
  return 'reason' in result ? undefined : result;
}

function found(part: string | undefined, text: string): Found {
  return { value: part ?? text, found: part !== undefined };
}

export const MessageField = {
  validInternetEmailAddress(text: string): Validity {
    const result = analyse(text);
    return 'reason' in result
      ? { valid: false, firstChar: result.position, lastChar: -1, firstBadCharPos: result.position }
      : { valid: true, firstChar: result.start, lastChar: result.end - 1, firstBadCharPos: -1 };
  },

  /** The address alone, or the whole text if it holds no valid one. */
  getValidInternetEmailAddressFromString(text: string): string {
    const parts = partsOf(text);
    return parts ? text.slice(parts.start, parts.end) : text;
  },

  /** Whatever stands to the left of a valid address, as it is written. */
  getValidAlias(text: string): Found {
    return found(partsOf(text)?.alias || undefined, text);
  },

  /** The last comment beside a valid address, without its parentheses. */
  getValidComment(text: string): Found {
    return found(partsOf(text)?.comment, text);
  },

  /** Whether one character, or its code, is in the range from 32 to 127. */
  validInternetEmailAddressChar(character: string | number): boolean {
    const code = typeof character === 'number' ? character : character.length === 1 ? character.charCodeAt(0) : -1;
    return code >= 32 && code <= 127;
  },
};

/** Applies these rules, and answers as `parseAddressList` does. */
export function parseMessageField(text: string): AddressList {
  if (text.length > MAX_FIELD_LENGTH) return refusedAsTooLong(text);
  const result = analyse(text);
  if ('reason' in result) return { addresses: [], errors: [{ text, ...result }] };
  const { start, end, alias, comment = '' } = result;
  const email = text.slice(start, end);
  const [local = '', domain = ''] = email.split('@');
  return { addresses: [{ email, alias, comment, local, domain, start, end, repairs: [] }], errors: [] };
}
