/**
 * An `atom` includes its dots. `encoded` is an encoded word with specials in it, `link` is `mailto:` with its address,
 * and `stray` is a character that has no place in the grammar.
 */
const KINDS = ['atom', '@', '<', '>', ',', 'quoted', ';', ':', '\n', 'literal', 'encoded', 'link', 'stray'] as const;
const GAPS = ['none', 'space', 'comment'] as const;
const LONG_TEXT = 4096;

export type Kind = (typeof KINDS)[number];

export interface Token {
  kind: Kind;
  start: number;
  end: number;
  /** Its meaning, without quotes and backslashes. */
  text: string;
  /** What parts it from the token before. */
  gap: (typeof GAPS)[number];
}

/**
 * Holds tokens as numbers. As objects, those of a long list would outlive the garbage collector's young generation,
 * and each address would then take three times as long. Past either end, there is an empty comma.
 */
export class TokenList {
  length = 0;
  /** Three for each token: its kind and gap, its start, and its end. */
  readonly #numbers: number[] | Int32Array;
  /** The texts that are not simply what is written. */
  #meanings?: Map<number, string>;

  constructor(private readonly source: string) {
    // A typed array is slow to make, but never has to grow.
    this.#numbers = source.length > LONG_TEXT ? new Int32Array(source.length * 3) : [];
  }

  push({ kind, gap, start, end, text }: Token): void {
    if (kind !== 'atom' && text !== this.#written(kind, start, end))
      (this.#meanings ??= new Map()).set(this.length, text);
    const slot = this.length++ * 3;
    this.#numbers[slot] = KINDS.indexOf(kind) * 4 + GAPS.indexOf(gap);
    this.#numbers[slot + 1] = start;
    this.#numbers[slot + 2] = end;
  }

  kind(index: number): Kind {
    return (index >= 0 && index < this.length && KINDS[this.#number(index, 0) >> 2]) || ',';
  }

  at(index: number): Token {
    if (index < 0 || index >= this.length) {
      const position = index < 0 ? 0 : this.source.length;
      return { kind: ',', start: position, end: position, text: '', gap: 'none' };
    }
    const kind = this.kind(index);
    const start = this.#number(index, 1);
    const end = this.#number(index, 2);
    const text = this.#meanings?.get(index) ?? this.#written(kind, start, end);
    return { kind, start, end, text, gap: GAPS[this.#number(index, 0) & 3] ?? 'none' };
  }

  lastIndexOf(kind: Kind): number {
    let index = this.length - 1;
    while (index >= 0 && this.kind(index) !== kind) index--;
    return index;
  }

  #number(index: number, which: number): number {
    return this.#numbers[index * 3 + which] ?? 0;
  }

  #written(kind: Kind, start: number, end: number): string {
    return kind === 'quoted' ? this.source.slice(start + 1, end - 1) : this.source.slice(start, end);
  }
}
