// Remarks that people put after an address without parentheses: `# since 4.1`, `[for the docs]`, or a new sentence.
import type { Field, Span } from './field';
import { oneLine } from './syntax';

/** Whether the token begins a `#` remark, which runs to the end of its entry. */
export function startsNote(field: Field, index: number): boolean {
  const { kind, text, gap } = field.token(index);
  return kind === 'atom' && gap === 'space' && text.startsWith('#');
}

/** The text of the remark, if the span is one. */
export function readNote(field: Field, span: Span): string | undefined {
  const written = field.source(span);
  const before = field.token(span.from - 1);
  if (written.startsWith('.') || (before.kind === 'atom' && before.text.endsWith('.'))) {
    return oneLine(written.replace(/^\.+/, '')).trim();
  }
  const note = startsNote(field, span.from) ? written.slice(1) : /^\[([^[\]]*)\]$/.exec(written)?.[1];
  return note && oneLine(note).trim();
}
