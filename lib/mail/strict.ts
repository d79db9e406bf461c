// RFC 5322 3.4 and 4.4, with nothing repaired.
import { isFault, readAddrSpec, skipRoute } from './addr-spec';
import { notAllowed, type Fault, type Repair } from './address';
import type { Entry, Field, Span } from './field';

const FLAWS: Partial<Record<Repair, string>> = {
  'line-break': 'A line break must be CR LF followed by a space or a tab.',
  'unbalanced-quote': 'The quote is never closed.',
  'unbalanced-comment': 'The comment is never closed.',
};

/** Reads a list into `field`, and tells whether it held a group. */
export function readStrictList(field: Field): boolean {
  const { length } = field.tokens;
  const lastSemicolon = field.tokens.lastIndexOf(';');
  let hasGroup = false;
  for (let from = 0; from <= length;) {
    const colon = field.find({ from, to: length }, ':', ',', '@', '<');
    const opensGroup = colon > from && colon < lastSemicolon && field.kind(colon) === ':';
    hasGroup ||= opensGroup;
    from = 1 + (opensGroup ? readGroup(field, { from, to: colon }) : readEntry(field, from));
  }
  return hasGroup;
}

/** Returns the index of the comma after the group. */
function readGroup(field: Field, name: Span): number {
  const { length } = field.tokens;
  const fault = firstFlaw(field, name) ?? field.nameFault(name);
  let end = name.to;
  if (fault) {
    end = field.find({ from: end, to: length }, ';');
    field.reject({ from: name.from, to: end }, fault);
  } else {
    const group = field.name(name, []);
    do end = readEntry(field, end + 1, group);
    while (end < length && field.kind(end) !== ';');
  }
  const rest = { from: end + 1, to: field.find({ from: end + 1, to: length }, ',') };
  const noComma = { position: field.token(rest.from).start, reason: 'A comma must follow the ";" that ends a group.' };
  const late = rest.to > rest.from ? noComma : firstFlaw(field, rest);
  if (late) field.reject(rest, late);
  return rest.to;
}

/** Returns the index of the separator after the entry. */
function readEntry(field: Field, from: number, group?: string): number {
  let to = from;
  for (let kind; (kind = field.kind(to)) !== ',' && (kind !== ';' || group === undefined);) {
    to = kind === '<' ? afterBrackets(field, to) : to + 1;
  }
  const entry: Entry = { from, to, group, repairs: [] };
  const fault = firstFlaw(field, entry) ?? (to > from ? readMailbox(field, entry) : undefined);
  if (fault) field.reject(entry, fault);
  return to;
}

/** A comma between brackets separates nothing. */
function afterBrackets(field: Field, open: number): number {
  const close = field.find({ from: open + 1, to: field.tokens.length }, '<', '>');
  return field.kind(close) === '>' ? close + 1 : open + 1;
}

function firstFlaw(field: Field, { to }: Span): Fault | undefined {
  const [flaw] = field.takeFlaws(to);
  if (!flaw) return undefined;
  const reason = FLAWS[flaw.repair];
  return reason ? { position: flaw.position, reason } : notAllowed(field.text, flaw.position, 'in a header');
}

function readMailbox(field: Field, entry: Entry): Fault | undefined {
  const { from, to } = entry;
  const open = field.find(entry, '<');
  const bracketed = open < to;
  const name = { from, to: bracketed ? open : from };
  const close = bracketed ? field.find({ from: open, to }, '>') : to;
  const nameFault = field.nameFault(name);
  if (nameFault) return nameFault;
  if (bracketed && close === to) return { position: field.token(open).start, reason: 'The "<" is never closed.' };
  const spec = readAddrSpec(field, { from: bracketed ? Math.min(skipRoute(field, open + 1), close) : from, to: close });
  if (isFault(spec)) return spec;
  if (close + 1 < to) return notAllowed(field.text, field.token(close + 1).start, 'after the ">"');
  field.accept(entry, spec, field.name(name, []));
  return undefined;
}
