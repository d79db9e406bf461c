import { isUint8Array } from 'node:util/types';
import { ObexError } from '../errors';
import { atOnce, type Steps } from '../steps';
import { readingVCards, type Cards, type ReadOptions } from '../vcard/read';
import { readingSheet } from './csv/read';

const OTHER_FILES = [
  [/^PK\p{Cc}{2}|^\xd0\xcf\p{Cc}\xe0/u, "It is a spreadsheet's own file. Save it as CSV."],
  [/^(?:\xef\xbb\xbf|\ufeff|\xff\xfe)?\s*$/, 'It is empty.'],
] as const;

/** Reads vCards or a CSV sheet, whichever it is. Throws where it is neither, or where all of it is unreadable. */
export function readContacts(input: string | Uint8Array, options?: ReadOptions): Cards {
  return atOnce(readingContacts(input, options));
}

export function* readingContacts(input: string | Uint8Array, options?: ReadOptions): Steps<Cards> {
  const cards = yield* readingVCards(input, options);
  const read = cards.count > 0 ? cards : yield* readingSheet(input, options);
  if (read && (read.contacts.length > 0 || read.count === 0)) return read;
  const [first] = (read ?? cards).errors;
  const cause = first ? `Line ${first.line}: ${first.reason}` : whyNot(input);
  throw new ObexError('OBEX_BAD_INPUT', `No contact can be read. ${cause}`);
}

function whyNot(input: string | Uint8Array): string {
  const start = isUint8Array(input) ? Buffer.from(input.subarray(0, 64)).toString('latin1') : input.slice(0, 64);
  const known = OTHER_FILES.find(([pattern]) => pattern.test(start));
  return known?.[1] ?? 'There is no line "BEGIN:VCARD", and no row of headings such as Name, Email and Phone.';
}
