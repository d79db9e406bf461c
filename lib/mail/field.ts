import { notAllowed, type Address, type AddressError, type Fault, type Repair } from './address';
import { decodeWords, ENCODED_WORD } from './encoded-words';
import { scan, type Tokens } from './scanner';
import { oneLine } from './syntax';
import type { Kind, Token, TokenList } from './tokens';

/** The tokens from `from` up to, but not including, `to`. */
export interface Span {
  from: number;
  to: number;
}

/** RFC 5322 addr-spec: an address without its name. */
export type AddrSpec = Pick<Address, 'local' | 'domain' | 'start' | 'end' | 'repairs'>;

/** One address of a list, with whatever stands around it. */
export interface Entry extends Span {
  group?: string;
  repairs: Repair[];
}

/** One header field being parsed: its tokens, and what has been made of them. Spans are settled from left to right. */
export class Field {
  readonly addresses: Address[] = [];
  readonly errors: AddressError[] = [];
  readonly tokens: TokenList;
  readonly #comments: Tokens['comments'];
  readonly #flaws: Tokens['flaws'];
  #nextComment = 0;
  #nextFlaw = 0;
  #nextSearched = 0;

  constructor(
    readonly text: string,
    readonly strict: boolean,
  ) {
    ({ tokens: this.tokens, comments: this.#comments, flaws: this.#flaws } = scan(text, strict));
  }

  token(index: number): Token {
    return this.tokens.at(index);
  }

  kind(index: number): Kind {
    return this.tokens.kind(index);
  }

  /** The index of the first token in the span that is of one of these kinds, or the span's end. */
  find({ from, to }: Span, ...kinds: Kind[]): number {
    let index = from;
    while (index < to && !kinds.includes(this.kind(index))) index++;
    return index;
  }

  source({ from, to }: Span): string {
    return this.text.slice(this.token(from).start, this.token(to - 1).end);
  }

  /** What keeps the span from being an RFC 5322 phrase, if anything does. */
  nameFault({ from, to }: Span): Fault | undefined {
    for (let index = from; index < to; index++) {
      const { kind, text, start } = this.token(index);
      const isWord = kind === 'atom' ? index > from || !text.startsWith('.') : kind === 'quoted' || kind === 'encoded';
      if (!isWord) return notAllowed(this.text, start, 'in a name without quotes');
    }
    return undefined;
  }

  /** Reads the span as a display name, and adds to `repairs` what that took. */
  name({ from, to }: Span, repairs: Repair[]): string {
    const isLoneQuote = (index: number): boolean =>
      from < to && this.kind(index) === 'stray' && this.text[this.token(index).start] === '"';
    const span = { from: isLoneQuote(from) ? from + 1 : from, to: isLoneQuote(to - 1) ? to - 1 : to };
    let settled = '';
    let encoded = '';
    for (let index = span.from; index < span.to; index++) {
      const { kind, text, gap, start, end } = this.token(index);
      if (gap !== 'none' && kind !== ',' && (settled || encoded)) encoded += ' ';
      // RFC 2047 section 5 allows no encoded word between quotes, but many senders put it there.
      if (kind === 'quoted' && this.strict) {
        settled += decodeWords(encoded) + text;
        encoded = '';
      } else {
        if (kind === 'quoted' && ENCODED_WORD.test(text)) repairs.push('misplaced-encoded-word');
        encoded += kind === 'link' ? this.text.slice(start, end) : text;
      }
    }
    if (this.nameFault(span)) repairs.push('unquoted-name');
    const name = oneLine(settled + decodeWords(encoded));
    return name.trim() && name;
  }

  /** The comments in and around the span that have an `@`. Ask for spans from left to right. */
  commentsWithAt({ from, to }: Span): Tokens['comments'] {
    const found: Tokens['comments'] = [];
    for (let next; (next = this.#comments[this.#nextSearched]); this.#nextSearched++) {
      if (next.position >= this.token(to).start) break;
      if (next.text.includes('@') && next.position >= this.token(from - 1).end) found.push(next);
    }
    return found;
  }

  /** The flaws before the token at `index` that no earlier span has taken. */
  takeFlaws(index: number): Tokens['flaws'] {
    const first = this.#nextFlaw;
    const { start } = this.token(index);
    while ((this.#flaws[this.#nextFlaw]?.position ?? start) < start) this.#nextFlaw++;
    return this.#flaws.slice(first, this.#nextFlaw);
  }

  accept(entry: Entry, { local, domain, start, end, repairs: specRepairs }: AddrSpec, alias: string): Address {
    const flaws = this.takeFlaws(entry.to).map(({ repair }) => repair);
    const all = flaws.concat(entry.repairs, specRepairs);
    const repairs = all.length > 1 ? [...new Set(all)] : all;
    const comment = this.#takeComments(entry);
    const address: Address = { email: `${local}@${domain}`, alias, comment, local, domain, start, end, repairs };
    if (entry.group !== undefined) address.group = entry.group;
    this.addresses.push(address);
    return address;
  }

  reject(span: Span, { position, reason }: Fault): void {
    this.takeFlaws(span.to);
    const text = this.text.slice(this.token(span.from - 1).end, this.token(span.to).start).trim();
    this.errors.push({ text, position, reason });
  }

  #takeComments({ from, to }: Span): string {
    const after = this.token(from - 1).end;
    const before = this.token(to).start;
    let joined = '';
    for (let next; (next = this.#comments[this.#nextComment]) && next.position < before; this.#nextComment++) {
      const text = next.position < after ? '' : oneLine(decodeWords(next.text)).trim();
      if (text) joined += joined ? ` ${text}` : text;
    }
    return joined;
  }
}
