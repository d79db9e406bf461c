// Lenient reading of one entry that shows a "<" or an "@".
import { isFault, readAddrSpec, skipRoute } from './addr-spec';
import { notAllowed, type Fault } from './address';
import type { LooseEntry } from './entries';
import type { AddrSpec, Entry, Field, Span } from './field';
import { readNote } from './notes';
import { LIST_MARKER, mayEndAddress, mayStartAddress, spacingOf } from './spaced-dots';

/** What people put between or before addresses, and is no name: a bullet, a slash, "and". */
const CONJUNCTION = /^(?:and|or|[-*•/|&+>])$/;
const CAPITALISED = /^\p{Lu}\p{Ll}+$/u;

/** The address is what the last brackets hold. Whatever stands before them is the name, even if it has an `@`. */
export function readBracketed(field: Field, entry: LooseEntry): void {
  const { from, to, open, repairs } = entry;
  const close = field.find({ from: open, to }, '>');
  const inside = { from: Math.min(skipRoute(field, open + 1), close), to: close };
  const spec = readAddrSpec(field, trimStrays(field, inside, entry));
  if (isFault(spec)) {
    field.reject(entry, spec);
    return;
  }
  const spacing = spacingOf(field, inside);
  if (spacing === 'sentence' && close === to) {
    field.reject(entry, { position: field.token(open).start, reason: 'The "<" is never closed.' });
    return;
  }
  if (spacing === 'slip' || spacing === 'sentence') repairs.push('space-in-address');

  let nameEnd = open;
  while (nameEnd > from && field.kind(nameEnd - 1) === '<') nameEnd--;
  // Outlook writes a link inside the brackets: Ann <ann@x<mailto:ann@x>>
  if (to - close > 1) nameEnd = field.find({ from, to: nameEnd }, '<');
  if (to - close !== 1 || nameEnd < open) repairs.push('unbalanced-bracket');
  if (nameEnd > from && field.kind(nameEnd - 1) === '\n') nameEnd--;
  const nameStart = from < nameEnd && joinsAddresses(field, from) ? from + 1 : from;
  field.accept(entry, spec, field.name({ from: nameStart, to: nameEnd }, repairs));
}

/** As the "and" does in `Ann <a@x> and Bob <b@x>`. */
function joinsAddresses(field: Field, index: number): boolean {
  if (field.kind(index - 1) !== '>' || field.kind(index) !== 'atom') return false;
  return CONJUNCTION.test(field.token(index).text) && field.token(index + 1).gap === 'space';
}

/** An entry without brackets: one address, or else addresses and names with only spaces between them. */
export function readBare(field: Field, entry: LooseEntry): void {
  const whole = readAddrSpec(field, entry);
  const spacing = isFault(whole) ? undefined : spacingOf(field, entry);
  if (spacing === 'slip') entry.repairs.push('space-in-address');
  if (isFault(whole) || spacing === 'sentence') readSpaced(field, entry);
  else field.accept(entry, whole, '');
}

function readSpaced(field: Field, entry: Entry): void {
  const words = splitAtSpaces(field, entry);
  const lastWithAt = words.findLastIndex((word) => hasAt(field, word));
  let from = entry.from;
  for (const [index, word] of words.entries()) {
    if (!hasAt(field, word)) continue;
    const part: Entry = { from, to: word.to, group: entry.group, repairs: [...new Set(entry.repairs)] };
    const spec = readWord(field, word, part, words[index + 1]);
    if (from > entry.from) part.repairs.push('missing-comma');
    const name = { from, to: word.from };
    const isNamed = from < word.from && ![CONJUNCTION, LIST_MARKER].some((filler) => filler.test(field.source(name)));
    if (from < word.from) part.repairs.push(isNamed ? 'missing-brackets' : 'stray-character');
    if (!isFault(spec)) field.accept(part, spec, isNamed ? field.name(name, part.repairs) : '');
    else {
      if (index === lastWithAt) part.to = entry.to;
      field.reject(part, spec);
    }
    from = part.to;
  }
  if (from < entry.to) readTrailingText(field, { from, to: entry.to });
}

/** In `Ann Lee@x.org` and `ann@exam ple.org`, the space is inside an address, and neither half is one. */
function readWord(field: Field, word: Span, part: Entry, next: Span | undefined): AddrSpec | Fault {
  const spec = readAddrSpec(field, trimStrays(field, word, part));
  if (isFault(spec)) return spec;
  const before = field.token(word.from - 1);
  const endsName =
    word.from > part.from && before.kind === 'atom' && CAPITALISED.test(before.text) && CAPITALISED.test(spec.local);
  const name = { from: part.from, to: word.from };
  if ((endsName && !field.source(name).includes(spec.local)) || mayStartAddress(field, name)) {
    return notAllowed(field.text, before.end, 'between the words of an address');
  }
  if (!next || hasAt(field, next)) return spec;
  const cutShort =
    !spec.domain.includes('.') || /^[\w-]*\.[a-z]{2}/.test(field.source(next)) || mayEndAddress(field, next);
  return cutShort ? notAllowed(field.text, field.token(word.to - 1).end, 'in a domain') : spec;
}

/** Text that follows an address with no separator: punctuation, a remark, its name if it has none, or else an error. */
export function readTrailingText(field: Field, span: Span): void {
  const address = field.addresses.at(-1);
  const { start, gap } = field.token(span.from);
  const followsAddress = address !== undefined && address.start > (field.errors.at(-1)?.position ?? -1);
  const note = readNote(field, span);
  if (followsAddress && !/[\p{L}\p{N}]/u.test(field.source(span))) {
    field.takeFlaws(span.to);
    address.repairs = [...new Set([...address.repairs, 'stray-character' as const])];
  } else if (followsAddress && note) {
    field.takeFlaws(span.to);
    address.comment += address.comment ? ` ${note}` : note;
    address.repairs = [...new Set([...address.repairs, 'note-after-address' as const])];
  } else if (followsAddress && !address.alias && gap !== 'none') {
    const repairs = [...address.repairs, ...field.takeFlaws(span.to).map(({ repair }) => repair)];
    address.alias = field.name(span, repairs);
    address.repairs = [...new Set([...repairs, 'name-after-address' as const])];
  } else field.reject(span, { position: start, reason: 'This text follows an address, but is not one.' });
}

function hasAt(field: Field, span: Span): boolean {
  return field.find(span, '@', 'link') < span.to;
}

function splitAtSpaces(field: Field, { from, to }: Span): Span[] {
  const words: Span[] = [];
  for (let index = from + 1, start = from; index <= to; index++) {
    if (index < to && field.token(index).gap !== 'space') continue;
    words.push({ from: start, to: index });
    start = index;
  }
  return words;
}

/** Drops lone quotes, brackets and control characters from both ends. */
function trimStrays(field: Field, span: Span, { repairs }: Entry): Span {
  const isStray = (index: number): boolean => {
    const { kind, start, end } = field.token(index);
    return (kind === 'stray' && end === start + 1) || kind === '>' || kind === ':';
  };
  let { from, to } = span;
  while (from < to && isStray(from)) from++;
  while (from < to && isStray(to - 1)) to--;
  if (to - from < span.to - span.from) {
    repairs.push(field.kind(span.to - 1) === '>' ? 'unbalanced-bracket' : 'stray-character');
  }
  return { from, to };
}
