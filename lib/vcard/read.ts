import { isUint8Array } from 'node:util/types';
import { ObexError } from '../errors';
import { atOnce, type Steps } from '../steps';
import { decodeText, detectUnicode } from '../text/charset';
import type { Contact } from './contact';
import { toContact } from './fields';
import { splitCards } from './lines';
import { decodeRaw, readProperty, type Source } from './property';

export interface ReadOptions {
  /** For values that name no CHARSET and are not UTF-8. Without it, they are read as windows-1252. */
  charset?: string;
}

/** A card or a line that was passed over. */
export interface CardError {
  text: string;
  /** Counted from 1. */
  line: number;
  reason: string;
}

export interface Cards {
  contacts: Contact[];
  errors: CardError[];
  /** How many cards there were, readable or not. */
  count: number;
}

export const MAX_VCARD_SIZE = 32 * 1024 * 1024;

const MAX_NAME_LENGTH = 1000;
const OTHER_CONTENT: Record<string, string> = {
  VBODY: 'The text of a message',
  MSG: 'The text of a message',
  VCALENDAR: 'A calendar',
  VNOTE: 'A note',
};

export function checkSize(size: number): void {
  if (size <= MAX_VCARD_SIZE) return;
  throw new ObexError(
    'OBEX_TOO_LARGE',
    `The contacts take more than ${MAX_VCARD_SIZE / 1024 / 1024} MiB. Split the file.`,
  );
}

/** Reads every card of vCard 2.1, 3.0 or 4.0. One that is cut short is left out; `readVCards` tells of those. */
export function parseVCards(input: string | Uint8Array, options?: ReadOptions): Contact[] {
  return readVCards(input, options).contacts;
}

export function readVCards(input: string | Uint8Array, options?: ReadOptions): Cards {
  return atOnce(readingVCards(input, options));
}

export function* readingVCards(input: string | Uint8Array, { charset }: ReadOptions = {}): Steps<Cards> {
  const { text, ...form } = open(input);
  const source = { ...form, charset };
  const contacts: Contact[] = [];
  const errors: CardError[] = [];
  const passOver = (raw: string, line: number, reason: string): void =>
    void errors.push({ text: decodeRaw(raw, source), line, reason });

  let count = 0;
  for (const { lines, number, lacks, other } of splitCards(text)) {
    yield;
    if (other) {
      passOver(`BEGIN:${other}`, number, `${OTHER_CONTENT[other] ?? 'This'} is not a contact, and is left out.`);
      continue;
    }
    count++;
    // Its last value may be cut short too, and half a phone number is worse than none.
    if (lacks) {
      const seen = lacks === 'END' ? ['BEGIN:VCARD', ...lines.map((line) => line.text)].join('\n') : 'END:VCARD';
      passOver(seen, number, `The card has no "${lacks}:VCARD".`);
      continue;
    }
    const read = lines.map((line) => readProperty(line.text, source));
    const properties = read.filter((property) => property !== undefined);
    const nameParts = properties.find(({ name }) => name === 'N')?.text ?? '';
    for (const [index, line] of lines.entries()) {
      if (read[index]) continue;
      const before = read[index - 1];
      const rest = before?.name === 'FN' && decodeRaw(line.text, source).trim();
      // Google leaves a line break in FN as it is, and has the same words in N.
      if (rest && nameParts.slice(0, MAX_NAME_LENGTH).includes(rest)) before.text += ` ${rest}`;
      else passOver(line.text, line.number, 'The line is not a property, such as "TEL:123".');
    }
    const onlyJunk = properties.length < lines.length && properties.every(({ name }) => name === 'VERSION');
    if (!onlyJunk) contacts.push(toContact(properties));
  }
  return { contacts, errors, count };
}

/** Bytes stay bytes for now: each value may have its own charset, and a line may be folded inside a character. */
function open(input: string | Uint8Array): Source & { text: string } {
  if (typeof input !== 'string' && !isUint8Array(input)) {
    throw new ObexError(
      'OBEX_BAD_INPUT',
      `vCards are read from a string or a Buffer, not a value of type ${typeof input}.`,
    );
  }
  checkSize(input.length);
  if (typeof input === 'string') return { text: input, isBytes: false, isUnicode: true };
  const unicode = detectUnicode(input);
  if (unicode && unicode.charset !== 'utf8') return { text: decodeText(input), isBytes: false, isUnicode: true };
  const text = Buffer.from(input.buffer, input.byteOffset, input.length).toString('latin1', unicode?.markLength);
  return { text, isBytes: true, isUnicode: unicode !== undefined };
}
