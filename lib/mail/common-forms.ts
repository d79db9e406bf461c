import type { Address } from './address';
import { decodeWords } from './encoded-words';
import { ASCII_ATEXT, oneLine } from './syntax';

// Every repeat is bounded or of one character class, so a failed match costs little.
const SPACE = '[ \\t]*(?:\\r\\n[ \\t]+)?';
const LOCAL = `[${ASCII_ATEXT}]{1,64}(?:\\.[${ASCII_ATEXT}]{1,64}){0,16}`;
const LABEL = '[a-zA-Z0-9]+(?:-+[a-zA-Z0-9]+){0,16}';
const DOMAIN = `${LABEL}(?:\\.${LABEL}){0,16}`;
/** Letters of every script, without the spaces, quotes and invisible characters that lenient parsing repairs. */
const LETTERS = `${ASCII_ATEXT}\\u00c0-\\u167f\\u1e00-\\u1fff\\u3040-\\ud7ff`;
const WORDS = `[${LETTERS}][${LETTERS}.]*(?: [${LETTERS}.]+){0,16}`;
const CONTROLS = '\\0-\\x1f\\x7f-\\x9f\\u2028\\u2029';

const LEADING_SPACE = new RegExp(SPACE, 'y');
const NAME = new RegExp(`(?:"[^"\\\\${CONTROLS}]*"|${WORDS})(?=${SPACE}<)`, 'y');
const ADDR_SPEC = new RegExp(`${LOCAL}@${DOMAIN}`, 'y');
const COMMENT = new RegExp(`\\([^()\\\\${CONTROLS}]*\\)`, 'y');
const WHOLE_WORDS = /^(?:(?:=\?[^? ]+\?.\?[^? ]*\?=|[^? ]+)(?: |$))+$/;

/** Where the match of a sticky pattern ends, or `at` if there is none. */
function skip(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

function skipSpace(text: string, at: number): number {
  const next = text.charCodeAt(at) === 0x20 ? at + 1 : at;
  return next >= text.length || text.charCodeAt(next) > 0x20 ? next : skip(LEADING_SPACE, text, next);
}

/**
 * A short cut for the well-formed lists that make up nearly all mail: `a@x`, `Ann <a@x>` and `"Lee, Ann" <a@x>`,
 * each perhaps with a comment after it. It gives what the full parser gives under either rules, or else undefined.
 */
export function readCommonForms(text: string): Address[] | undefined {
  const addresses: Address[] = [];
  const hasEncodedWords = text.includes('=?');
  for (let at = 0; ; at++) {
    const nameStart = skipSpace(text, at);
    const nameEnd = skip(NAME, text, nameStart);
    at = skipSpace(text, nameEnd);
    const bracketed = text[at] === '<';
    const start = bracketed ? at + 1 : at;
    const end = skip(ADDR_SPEC, text, start);
    if (end === start || (bracketed && text[end] !== '>')) return undefined;
    at = skipSpace(text, bracketed ? end + 1 : end);

    const quoted = text[nameStart] === '"';
    let alias = quoted ? text.slice(nameStart + 1, nameEnd - 1) : text.slice(nameStart, nameEnd);
    if (quoted && alias.trim() === '') alias = '';
    let comment = '';
    if (text[at] === '(') {
      const commentEnd = skip(COMMENT, text, at);
      comment = text.slice(at + 1, commentEnd - 1).trim();
      at = skipSpace(text, commentEnd);
    }
    const email = text.slice(start, end);
    if (hasEncodedWords) {
      if (email.includes('=?') || comment.includes('=?')) return undefined;
      if (alias.includes('=?')) {
        if (quoted || !WHOLE_WORDS.test(alias) || /[^ -~]/.test(alias)) return undefined;
        alias = oneLine(decodeWords(alias));
        alias = alias.trim() && alias;
      }
    }
    const atSign = text.indexOf('@', start);
    const local = text.slice(start, atSign);
    addresses.push({ email, alias, comment, local, domain: text.slice(atSign + 1, end), start, end, repairs: [] });
    if (at === text.length) return addresses;
    if (text[at] !== ',') return undefined;
  }
}
