/** Finds where quoted strings, comments and domain literals end, in linear time however many are left open. */
export class Delimiters {
  /** The parentheses known never to close, the nearest last. */
  #unclosed: number[] = [];

  constructor(private readonly text: string) {}

  /** The index of the quote that closes the one at `start`, or -1. */
  closingQuote(start: number): number {
    return this.#next(start, '"', '"');
  }

  /** The index of the `]` that closes the `[` at `start`, or -1. */
  closingBracket(start: number): number {
    return this.#next(start, ']', '[');
  }

  /** The index of the `)` that closes the `(` at `start`, or -1. Ask in rising order of `start`. */
  closingParenthesis(start: number): number {
    while ((this.#unclosed.at(-1) ?? start) < start) this.#unclosed.pop();
    if (this.#unclosed.at(-1) === start) return -1;
    const { text } = this;
    let depth = 0;
    for (let at = start; at < text.length; at++) {
      const character = text[at];
      if (character === '\\') at++;
      else if (character === '(') depth++;
      else if (character === ')' && --depth === 0) return at;
    }
    this.#unclosed = this.#unclosedFrom(start);
    return -1;
  }

  #unclosedFrom(start: number): number[] {
    const open: number[] = [];
    for (let at = start; at < this.text.length; at++) {
      const character = this.text[at];
      if (character === '\\') at++;
      else if (character === '(') open.push(at);
      else if (character === ')') open.pop();
    }
    return open.reverse();
  }

  #next(start: number, wanted: string, forbidden: string): number {
    const { text } = this;
    for (let at = start + 1; at < text.length; at++) {
      const character = text[at];
      if (character === wanted) return at;
      if (character === forbidden) break;
      if (character === '\\') at++;
    }
    return -1;
  }
}
