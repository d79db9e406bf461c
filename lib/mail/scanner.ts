import type { Repair } from './address';
import { Delimiters } from './delimiters';
import { ENCODED_WORD } from './encoded-words';
import { ASCII_ATEXT, unescape } from './syntax';
import { TokenList, type Kind, type Token } from './tokens';

export interface Tokens {
  tokens: TokenList;
  comments: { position: number; text: string }[];
  /** Where the text breaks the grammar below the level of tokens, in order. */
  flaws: { position: number; repair: Repair }[];
}

/** Characters that take no room. They come along when an address is copied from a page. */
export const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/;

const SPACES = '\\u00a0\\u1680\\u2000-\\u200a\\u2028\\u2029\\u202f\\u205f\\u3000';
const WIDE_COMMAS = '\\u3001\\uff0c\\uff1b';
const UNUSUAL_SPACE = new RegExp(`[${SPACES}\\f\\v]|${INVISIBLE.source}`);
const WIDE_COMMA = new RegExp(`[${WIDE_COMMAS}]`);

const NEVER_ATEXT = '\\0- "(),:;<>@[\\\\\\]\\x7f-\\x9f';
const STRICT_ATOM = new RegExp(`[^${NEVER_ATEXT}]+`, 'y');
const NAME_ATOM = new RegExp(`[^${NEVER_ATEXT}${SPACES}]+`, 'y');
const DOMAIN_ATOM = new RegExp(`[^${NEVER_ATEXT}${SPACES}${WIDE_COMMAS}]+`, 'y');
const PLAIN_WORD = new RegExp(`^[${ASCII_ATEXT}.]+$`);

const ENCODED = new RegExp(ENCODED_WORD, 'iy');
const LINK = /(?:mailto|smtp): ?(?=[^\s<>()[\],;:"?]+(?:@|%40))([^\s<>()[\],;:"?]+)(?:\?[^\s<>\],;]*)?/iy;
const CURLY_NAME = /["“”„]([^"“”„<>\r\n]*)["“”](?=\s*<)/y;
const ADDRESS_THEN_SEPARATOR = /@[^@,;\n]*[,;\n]/;

/** Splits a field into tokens, and sets its comments aside. */
export function scan(text: string, strict: boolean): Tokens {
  const trusting = new Scanner(text, strict, false).run();
  // One missing quote pairs up all later ones wrongly, and that shows only at the last.
  const unbalanced = !strict && trusting.flaws.some(({ repair }) => repair === 'unbalanced-quote');
  return unbalanced ? new Scanner(text, strict, true).run() : trusting;
}

/** Each method that takes a piece of the text returns the index to go on from. */
class Scanner {
  readonly #result: Tokens;
  readonly #delimiters: Delimiters;
  #at = 0;
  #previous: Kind = ',';
  #gap: Token['gap'] = 'none';
  /** Whether an `@` has come since the last separator. */
  #pastAt = false;

  constructor(
    private readonly text: string,
    private readonly strict: boolean,
    private readonly doubtsQuotes: boolean,
  ) {
    this.#result = { tokens: new TokenList(text), comments: [], flaws: [] };
    this.#delimiters = new Delimiters(text);
  }

  run(): Tokens {
    while (this.#at < this.text.length) this.#at = this.#step(this.text.charAt(this.#at));
    return this.#result;
  }

  #step(character: string): number {
    switch (character) {
      case ' ':
      case '\t':
        return this.#skipSpace(1);
      case '\r':
      case '\n':
        return this.#lineBreak();
      case '"':
        return this.#quoted();
      case '(':
        return this.#comment();
      case '[':
        return this.#literal();
      case '\\':
        return this.#backslash();
      case '@':
      case '<':
      case '>':
      case ',':
      case ';':
      case ':':
        return this.#emit(character, this.#at + 1, character);
      default:
        return (this.strict ? undefined : this.#irregular(character)) ?? this.#atom(character);
    }
  }

  #atom(first: string): number {
    const pattern = this.strict ? STRICT_ATOM : this.#pastAt ? DOMAIN_ATOM : NAME_ATOM;
    pattern.lastIndex = this.#at;
    if (!pattern.test(this.text)) return this.#emit('stray', this.#at + 1, first);
    const end = pattern.lastIndex;
    const link = !this.strict && this.text[end] === ':' && this.#match(LINK);
    if (link) return this.#emit('link', LINK.lastIndex, link[1] ?? '');
    return this.#emit('atom', end, this.text.slice(this.#at, end));
  }

  /** Takes what only lenient parsing gives a meaning to, if that is what comes next. */
  #irregular(character: string): number | undefined {
    if (character === '=') {
      const word = this.#match(ENCODED)?.[0];
      if (!word || PLAIN_WORD.test(word)) return undefined;
      this.#flaw('misplaced-encoded-word');
      return this.#emit('encoded', this.#at + word.length, word.replace(/[\r\n]/g, ''));
    }
    if (character > ' ' && character <= '~') return undefined;
    if (UNUSUAL_SPACE.test(character)) {
      this.#flaw('unusual-space');
      return this.#skipSpace(1);
    }
    if (!this.#pastAt || !WIDE_COMMA.test(character)) return this.#curlyName();
    this.#flaw('missing-comma', this.#at - 1);
    return this.#emit(',', this.#at + 1, character);
  }

  /** Curly quotes count as quotes only around a whole name. Anywhere else they are part of it. */
  #curlyName(): number | undefined {
    const name = (this.#startsEntry() || this.#previous === '>') && this.#match(CURLY_NAME);
    if (!name) return undefined;
    this.#flaw('curly-quotes');
    return this.#emit('quoted', CURLY_NAME.lastIndex, name[1] ?? '');
  }

  /** Outside quotes it escapes only a special. Before a letter it is meant, as in `WORKS\ann`. */
  #backslash(): number {
    const next = this.text.charAt(this.#at + 1);
    return this.#emit('stray', this.#at + 1 + next.length, /[\p{L}\p{N}]/u.test(next) ? `\\${next}` : next);
  }

  #lineBreak(): number {
    const length = this.text.startsWith('\r\n', this.#at) ? 2 : 1;
    const next = this.text[this.#at + length];
    const folded = (next === ' ' || next === '\t') && (length === 2 || !this.strict);
    if (!folded && !this.strict)
      return this.#emit('\n', this.#at + length, this.text.slice(this.#at, this.#at + length));
    if (!folded || length === 1) this.#flaw('line-break');
    return this.#skipSpace(length);
  }

  #quoted(): number {
    const close = this.#delimiters.closingQuote(this.#at);
    if (close >= 0 && !this.#opensLaterName(close)) return this.#emit('quoted', close + 1, this.#inside(close));
    const afterName = this.doubtsQuotes ? this.#curlyName() : undefined;
    if (afterName) return afterName;
    this.#flaw('unbalanced-quote');
    return this.#emit('stray', this.strict ? this.text.length : this.#at + 1, '"');
  }

  /** As the second quote does in `"Ann <ann@a>, "Bob" <bob@b>`. */
  #opensLaterName(quote: number): boolean {
    if (!this.doubtsQuotes || !/[^\s<@,;]/.test(this.text.charAt(quote + 1))) return false;
    return ADDRESS_THEN_SEPARATOR.test(this.text.slice(this.#at, quote));
  }

  #comment(): number {
    const position = this.#at;
    const close = this.#delimiters.closingParenthesis(position);
    const end = close < 0 ? this.#endOfOpenComment() : close;
    if (close < 0) this.#flaw('unbalanced-comment');
    // Were it a comment, the whole entry would vanish without a word.
    if (close < 0 && this.#startsEntry() && this.text[end] !== '<') return this.#emit('stray', end, '(');
    this.#result.comments.push({ position, text: this.#inside(end) });
    if (this.#gap === 'none') this.#gap = 'comment';
    return close < 0 ? end : end + 1;
  }

  /** RFC 7103 7.1.4: it ends before the brackets of its address, or else with its entry. */
  #endOfOpenComment(): number {
    const { text } = this;
    if (this.strict) return text.length;
    let comma: number | undefined;
    let pastAt = this.#pastAt;
    for (let at = this.#at; at < text.length; at++) {
      const character = text.charAt(at);
      if (character === '<') return at;
      if (comma !== undefined && '@("'.includes(character)) break;
      if ((pastAt ? '>,;\r\n' : ';\n').includes(character)) return comma ?? at;
      if (character === ',') comma ??= at;
      else if (character === '@') pastAt = true;
      else if (character === '\\') at++;
    }
    return comma ?? text.length;
  }

  #startsEntry(): boolean {
    return ',;:\n'.includes(this.#previous);
  }

  #literal(): number {
    const close = this.#previous === '@' ? this.#delimiters.closingBracket(this.#at) : -1;
    const literal = this.text.slice(this.#at, close + 1).replace(/\r?\n(?=[ \t])/g, '');
    // A "[" left open must not reach the "]" of a later entry.
    if (!literal || (!this.strict && /[<@\0\r\n]/.test(literal))) return this.#emit('stray', this.#at + 1, '[');
    this.#checkInside(close);
    return this.#emit('literal', close + 1, literal);
  }

  /** The meaning of the text between the delimiter here and `end`. */
  #inside(end: number): string {
    this.#checkInside(end);
    return unescape(this.text.slice(this.#at + 1, end));
  }

  /** Notes a NUL, or a line break that is not a fold. */
  #checkInside(end: number): void {
    const inside = this.text.slice(this.#at + 1, end);
    if (!/[\0\r\n]/.test(inside)) return;
    const bad = inside.replace(/\\[^]|\r\n(?=[ \t])/g, '  ').search(/[\0\r\n]/);
    if (bad >= 0) this.#flaw(inside[bad] === '\0' ? 'stray-character' : 'line-break', this.#at + 1 + bad);
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.text);
  }

  #skipSpace(length: number): number {
    this.#gap = 'space';
    return this.#at + length;
  }

  #flaw(repair: Repair, position = this.#at): void {
    this.#result.flaws.push({ position, repair });
  }

  #emit(kind: Kind, end: number, text: string): number {
    this.#result.tokens.push({ kind, start: this.#at, end, text, gap: this.#gap });
    this.#gap = 'none';
    this.#previous = kind;
    if (kind === '@' || kind === 'link') this.#pastAt = true;
    else if (kind === ',' || kind === ';' || kind === '\n') this.#pastAt = false;
    return end;
  }
}
