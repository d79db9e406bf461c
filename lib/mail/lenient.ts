import { NO_AT, type Address, type Repair } from './address';
import { ENCODED_WORD } from './encoded-words';
import { splitEntries, type LooseEntry } from './entries';
import { Field } from './field';
import { readBare, readBracketed, readTrailingText } from './mailbox';
import { startsNote } from './notes';

const NOT_ALONE = 'An address in parentheses counts only if it stands alone there, and is the only one.';
const STARTS_ENCODED = new RegExp(`^${ENCODED_WORD.source}`, 'i');

/** Reads a list into `field`, and tells whether it held a group. */
export function readLenientList(field: Field, { unwrap } = { unwrap: true }): boolean {
  // Entries without an address wait here, since they may prove to be the "Lee" of "Lee, Ann <a@x>".
  let waiting: LooseEntry[] = [];
  const giveUpWaiting = (): void => {
    for (const entry of waiting) rejectWords(field, entry);
    waiting = [];
  };

  const hasGroup = splitEntries(field, (entry) => {
    const previous = waiting.at(-1);
    if (previous && !nameContinues(field, previous, entry)) giveUpWaiting();
    const inParentheses = unwrap ? findInParentheses(field, entry) : undefined;
    if (entry.open >= 0 || entry.hasAt || inParentheses) {
      if (!(inParentheses ? entry.to > entry.from : startsWithName(field, entry))) giveUpWaiting();
      const whole = waiting[0]
        ? { ...entry, from: waiting[0].from, repairs: [...waiting[0].repairs, ...entry.repairs] }
        : entry;
      waiting = [];
      if (inParentheses) acceptInParentheses(field, whole, inParentheses);
      else (entry.open >= 0 ? readBracketed : readBare)(field, whole);
      return;
    }
    if (entry.from === entry.to) return;
    const wrapped = unwrap ? findWrapped(field, entry) : [];
    if (wrapped.length === 0) waiting.push(entry);
    else giveUpWaiting();
    for (const address of wrapped) {
      const accepted = field.accept(entry, address, address.alias);
      accepted.comment = `${address.comment} ${accepted.comment}`.trim();
    }
  });
  giveUpWaiting();
  return hasGroup;
}

/** A name in quotes is whole as it is, so it neither goes on nor continues another. */
function nameContinues(field: Field, previous: LooseEntry, next: LooseEntry): boolean {
  const quoted =
    field.kind(next.from) === 'quoted' || (previous.to === previous.from + 1 && field.kind(previous.from) === 'quoted');
  const isNote = field.kind(previous.from - 1) === '>' && startsNote(field, previous.from);
  return previous.endedBy === ',' && next.from === previous.to + 1 && !quoted && !isNote;
}

/** Before a bare address, only a word that is plainly apart from it counts as a name. */
function startsWithName(field: Field, entry: LooseEntry): boolean {
  if (entry.open >= 0) return entry.open > entry.from;
  const at = field.find(entry, '@', 'link');
  if (field.kind(at) === 'link') return at > entry.from;
  for (let index = entry.from + 1; index < at; index++) {
    const { gap, text } = field.token(index);
    if (gap === 'space' && !text.startsWith('.') && !field.token(index - 1).text.endsWith('.')) return true;
  }
  return false;
}

function rejectWords(field: Field, entry: LooseEntry): void {
  if (field.kind(entry.from - 1) === '>' || field.source(entry) === '>') readTrailingText(field, entry);
  else field.reject(entry, { position: field.token(entry.from).start, reason: entry.asides ? NOT_ALONE : NO_AT });
}

/** The address of `Ann Lee (ann@x.org)`. It must be all that its comment holds, and the only one. */
function findInParentheses(field: Field, { asides = [], from, to }: LooseEntry): Address | undefined {
  const [aside, another] = asides;
  // A name in quotes may hold the entry's own address.
  if (!aside || another || field.name({ from, to }, []).includes('@')) return undefined;
  const inner = new Field(aside.text, false);
  readLenientList(inner, { unwrap: false });
  const [address] = inner.addresses;
  const isAlone = inner.addresses.length + inner.errors.length === 1 && !address?.alias && !address?.comment;
  if (!address || !isAlone || address.group !== undefined || !address.domain.includes('.')) return undefined;
  const offset = aside.position + 1;
  return { ...address, start: offset + address.start, end: offset + address.end };
}

function acceptInParentheses(field: Field, entry: LooseEntry, address: Address): void {
  entry.repairs.push('address-in-parentheses');
  const accepted = field.accept(entry, address, field.name(entry, entry.repairs));
  accepted.comment = accepted.comment
    .replace(entry.asides?.[0]?.text.trim() ?? '', '')
    .replace('  ', ' ')
    .trim();
}

/** The addresses of an entry that was quoted or encoded whole: `"Ann <a@x>"`. What they hold is not unwrapped again. */
function findWrapped(field: Field, entry: LooseEntry): Address[] {
  const first = field.token(entry.from);
  const encoded = STARTS_ENCODED.test(first.text);
  if (!encoded && (first.kind !== 'quoted' || entry.to > entry.from + 1)) return [];
  const text = field.name(entry, []);
  if (!text.includes('@') || (encoded && !text.includes('<'))) return [];
  // After brackets, it is the name of the address in them.
  if (field.kind(entry.from - 1) === '>') return [];

  const inner = new Field(text, false);
  readLenientList(inner, { unwrap: false });
  // A decoded comma never makes a list.
  if (inner.errors.length > 0 || (encoded && inner.addresses.length > 1)) return [];
  const repair: Repair = encoded ? 'encoded-address' : 'quoted-address';
  const verbatim = field.text.startsWith(text, first.start + 1);
  return inner.addresses.map((address) => ({
    ...address,
    start: verbatim ? first.start + 1 + address.start : first.start,
    end: verbatim ? first.start + 1 + address.end : field.token(entry.to - 1).end,
    repairs: [repair, ...address.repairs],
  }));
}
