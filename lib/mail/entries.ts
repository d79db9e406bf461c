// The first step of lenient parsing: where one entry of a list ends and the next begins.
import { skipRoute } from './addr-spec';
import type { Repair } from './address';
import type { Entry, Field, Span } from './field';
import { isAddressField } from './header-block';
import { startsNote } from './notes';
import type { Tokens } from './scanner';
import type { Kind } from './tokens';

/** What lists and Outlook put between the two addresses of one sender. */
const RELAYED = /(?:via|on\s+behalf\s+of)\s/y;

export interface LooseEntry extends Entry {
  /** The index of the last `<`, or -1. */
  open: number;
  /** Whether it has an `@` outside quotes and comments. */
  hasAt: boolean;
  /** The separator after it. `>` means that there was none: the next entry began straight after the brackets. */
  endedBy: Kind;
  /** Where it has no address of its own: the comments that may hold one. */
  asides?: Tokens['comments'];
}

/** Gives each entry to `onEntry` as soon as it ends, and tells whether there was a group. */
export function splitEntries(field: Field, onEntry: (entry: LooseEntry) => void): boolean {
  return new EntrySplitter(field, onEntry).run();
}

class EntrySplitter {
  readonly #lastComma: number;
  readonly #lastSemicolon: number;
  #entry = this.#begin(0, []);
  #isFirstEntry = true;
  #group?: { name: string; repairs: Repair[] };
  #hasGroup = false;
  /** The index of the next token that shows an address, kept so that many colons cost one search. */
  #nextAddress = 0;

  constructor(
    private readonly field: Field,
    private readonly onEntry: (entry: LooseEntry) => void,
  ) {
    this.#lastComma = field.tokens.lastIndexOf(',');
    this.#lastSemicolon = field.tokens.lastIndexOf(';');
  }

  run(): boolean {
    const { length } = this.field.tokens;
    for (let index = 0; index < length;) index = this.#step(index);
    this.#end(length, ',');
    return this.#hasGroup;
  }

  /** Returns the index to go on from. */
  #step(index: number): number {
    const kind = this.field.kind(index);
    const entry = this.#entry;
    if (kind === '<') return this.#brackets(index);
    if (kind === '@' || kind === 'link') entry.hasAt = true;
    else if (kind === ':') this.#colon(index);
    else if (kind === ',') this.#end(index, kind);
    else if (kind === ';') this.#semicolon(index);
    else if (kind === '\n') {
      entry.repairs.push('line-break');
      const nameGoesOn = index > entry.from && !entry.hasAt && entry.open < 0 && this.field.kind(index + 1) === '<';
      if (!nameGoesOn) this.#end(index, kind);
    }
    return index + 1;
  }

  #brackets(open: number): number {
    const { field } = this;
    const inside = { from: skipRoute(field, open + 1), to: field.tokens.length };
    this.#entry.open = open;
    inside.to = field.find(inside, '<', '>');
    if (field.kind(inside.to) !== '>') return inside.from;
    if (open === this.#entry.from && this.#isEmptyGroup(inside)) {
      this.#hasGroup = true;
      this.#entry = this.#begin(inside.to + 1, []);
      return inside.to + 1;
    }
    const at = field.find(inside, '@', 'link');
    if (at === inside.to) return inside.to + 1;
    // RFC 7103 7.1.5: in <a@x, b@y> the comma separates. In <a,b@y> it must not, or b@y would be made up.
    if (field.find({ from: at, to: inside.to }, ',', ';', '\n') < inside.to) return at;
    this.#entry.hasAt = true;
    let next = inside.to;
    while (field.kind(next) === '>') next++;
    if (!',;\n'.includes(field.kind(next)) && !this.#isRelayed(next)) this.#end(next, '>');
    return next;
  }

  /** Outlook Express writes `<Undisclosed-Recipient:;>`. */
  #isEmptyGroup({ from, to }: Span): boolean {
    const { field } = this;
    const colon = to - 2;
    const endsSo = colon > from && field.kind(colon) === ':' && field.kind(colon + 1) === ';';
    return endsSo && ',;\n'.includes(field.kind(to + 1)) && !field.nameFault({ from, to: colon });
  }

  /** In `Ann <a@x> via List <l@x>`, the first brackets are part of the name. */
  #isRelayed(index: number): boolean {
    const { field } = this;
    RELAYED.lastIndex = field.token(index).start;
    if (!RELAYED.test(field.text)) return false;
    return field.kind(field.find({ from: index, to: field.tokens.length }, '<', ',', ';', '\n')) === '<';
  }

  #semicolon(index: number): void {
    const endsGroup = this.#group !== undefined;
    if (!endsGroup) this.#entry.repairs.push('semicolon');
    this.#end(index, ';');
    this.#group = undefined;
    if (endsGroup && this.field.kind(index + 1) !== ',') this.#entry.repairs.push('missing-comma');
  }

  #colon(index: number): void {
    const { field } = this;
    const { from, hasAt, open, repairs } = this.#entry;
    if (index === from || hasAt || open >= 0) return;
    if (field.kind(from - 1) === '>' && startsNote(field, from)) return;
    const startsLine = from === 0 || field.kind(from - 1) === '\n';
    if (startsLine && index === from + 1 && isAddressField(field.source({ from, to: index }))) {
      this.#group = undefined;
      this.#entry = this.#begin(index + 1, ['field-name']);
      return;
    }
    const wellFormed = !this.#group && index < this.#lastSemicolon;
    const isUrl = field.text.startsWith('://', field.token(index).start);
    if (!wellFormed && (isUrl || this.#isInName(index))) return;
    const groupRepairs: Repair[] = wellFormed ? [] : ['unclosed-group'];
    this.#group = { name: field.name({ from, to: index }, groupRepairs), repairs: [...new Set(groupRepairs)] };
    this.#hasGroup = true;
    this.#entry = this.#begin(index + 1, repairs);
  }

  /** `Alert: pump room <a@x>` is a name. `Team: Ann <a@x>, Bob <b@x>` is a group that lacks its semicolon. */
  #isInName(colon: number): boolean {
    const { field } = this;
    if (this.#nextAddress <= colon) {
      this.#nextAddress = field.find({ from: colon, to: field.tokens.length }, '<', '@', 'link');
    }
    const named = field.kind(this.#nextAddress) === '<' && this.#nextAddress > colon + 1;
    return named && (this.#group !== undefined || !this.#isFirstEntry || this.#lastComma < this.#nextAddress);
  }

  #begin(from: number, repairs: Repair[]): LooseEntry {
    return { from, to: from, group: undefined, repairs, open: -1, hasAt: false, endedBy: ',' };
  }

  #end(to: number, endedBy: Kind): void {
    const entry = this.#entry;
    if (!entry.hasAt && entry.open < 0 && this.field.kind(entry.from - 1) !== '>') {
      const asides = this.field.commentsWithAt({ from: entry.from, to });
      if (asides.length > 0 && (to > entry.from || !this.#group)) entry.asides = asides;
    }
    const isEmpty = to === entry.from && !entry.asides;
    // What was wrong with an empty entry is told on the next one.
    this.#entry = this.#begin(endedBy === '>' ? to : to + 1, isEmpty ? entry.repairs.slice(-2) : []);
    if (endedBy === '>') this.#entry.repairs.push('missing-comma');
    if (isEmpty) return;
    entry.to = to;
    entry.endedBy = endedBy;
    entry.group = this.#group?.name;
    if (this.#group) entry.repairs.push(...this.#group.repairs);
    this.#isFirstEntry = false;
    this.onEntry(entry);
  }
}
