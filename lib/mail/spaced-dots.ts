// RFC 5322 4.4 lets spaces stand around the dots of an address. In what people type, such a dot ends a sentence or
// numbers a list far more often, and to join the words would make up an address.
import type { Field, Span } from './field';

export const LIST_MARKER = /^(?:\d{1,3} ?[.)]|[a-z]\))$/i;
const ABBREVIATION = /^(?:dr|mrs?|ms|prof|jr|sr|esq|inc|ltd|co|corp|dept)\.$/i;

/** `obsolete`: on both sides or with a comment, as nobody types by chance. `sentence`: the dot is not the address's. */
export type Spacing = 'none' | 'obsolete' | 'slip' | 'sentence';

/** How the words of a span that reads as one address are spaced. */
export function spacingOf(field: Field, { from, to }: Span): Spacing {
  const at = field.find({ from, to }, '@');
  const local = spacingOfWords(field, { from, to: at });
  const domain = spacingOfWords(field, { from: at + 1, to });
  if (local === 'none' && domain === 'none') return 'none';

  const start = field.source({ from, to: at }).slice(0, 8);
  if (local === 'slip' || (local !== 'none' && /^\d{1,3} ?\.\s/.test(start))) return 'sentence';
  // The first word is a whole domain already, or the last is plainly the start of a sentence.
  const isWhole = /.\../.test(field.token(at + 1).text);
  if (domain !== 'none' && (isWhole || /^\p{Lu}\p{Ll}{3,}$/u.test(field.token(to - 1).text))) return 'sentence';
  return domain === 'slip' ? 'slip' : 'obsolete';
}

function spacingOfWords(field: Field, { from, to }: Span): Spacing {
  let spacing: Spacing = 'none';
  for (let index = from + 1; index < to; index++) {
    const { gap, text, start } = field.token(index);
    if (gap === 'none') continue;
    if (text === '.' || field.text.slice(field.token(index - 1).end, start).includes('(')) return 'obsolete';
    spacing = 'slip';
  }
  return spacing;
}

/** Whether the words before a bare address may be its first half, as in `john. smith@` and `john .smith@`. */
export function mayStartAddress(field: Field, before: Span): boolean {
  if (before.from === before.to || LIST_MARKER.test(field.source(before))) return false;
  const { kind, text } = field.token(before.to - 1);
  if (kind !== 'atom') return false;
  if (field.token(before.to).text.startsWith('.')) return true;
  const isAlone = before.to - before.from === 1;
  return (
    /[^.]\.$/.test(text) && !ABBREVIATION.test(text) && !/^\d+\.$/.test(text) && (isAlone || /^\p{Ll}/u.test(text))
  );
}

/** Whether the word after a bare address may be the rest of its domain, as in `@example.co. uk` and `@example.co .uk`. */
export function mayEndAddress(field: Field, next: Span): boolean {
  const { text } = field.token(next.from);
  const afterDot = field.token(next.from - 1).text.endsWith('.')
    ? text
    : text === '.' && field.token(next.from + 1).text;
  return afterDot !== false && /^(?:\p{Ll}|\p{Lu}{2,3}$)/u.test(afterDot) && !/^(?:and|or)$/.test(afterDot);
}
