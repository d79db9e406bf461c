// Keeps an index in step with a book that may change between any two look-ups.
import { createHash } from 'node:crypto';
import { isUint8Array } from 'node:util/types';
import { ObexError, toObexError } from '../errors';
import { splitTag } from '../mail/details';
import { oneAtATime } from '../rounds';
import { inTurns } from '../steps';
import type { CardError, Cards, ReadOptions } from '../vcard/read';
import { AddressBook, type AddressBookOptions } from './address-book';
import { readContactsFile, statContactsFile } from './file';
import { identifiersOf, ownIdentifiers, type Identifiers } from './identifiers';
import { countryOf, endingOf, isNumber, readDialled } from './phone-number';
import { readingContacts } from './read';

/** Some changes show only in the content. A small book is compared at every look-up, and a large one this often. */
const COMPARE_EVERY_MS = 1000;
const SMALL_BOOK = 1000;
/** FAT keeps times to two seconds, so a file this young may change again with no change of its time. */
const UNSETTLED_MS = 2500;

/** A book as it was at one time. */
export class Edition {
  constructor(
    private readonly book: AddressBook<unknown>,
    readonly size: number,
    /** What was passed over in it. */
    readonly errors: CardError[] = [],
    private readonly isCutShort = false,
  ) {}

  /** As AddressBook's, but never calls someone unknown who may be in a part that could not be read. */
  find(sender: unknown): unknown[] {
    const identifiers = identifiersOf(sender);
    const matches = this.book.match(identifiers);
    if (matches.length > 0) return matches;
    const doubt = this.isCutShort ? this.errors.at(-1) : this.#errorAbout(identifiers);
    if (!doubt) return [];
    const where = `Line ${doubt.line}: ${doubt.reason}`;
    throw new ObexError(
      'OBEX_BAD_INPUT',
      `The sender may be in a part of the address book that is unreadable. ${where}`,
    );
  }

  #errorAbout({ emails, phones }: Identifiers): CardError | undefined {
    const spellings = emails.flatMap((email) => [email, untagged(email)]).map((email) => email.toLowerCase());
    const numbers = phones.flatMap((phone) => readDialled(phone) ?? []).filter(isNumber);
    return this.errors.find(({ text }) => {
      const [lower, digits] = [text.toLowerCase(), text.replace(/[ ().-]/g, '')];
      return spellings.some((email) => lower.includes(email)) || numbers.some((one) => digits.includes(endingOf(one)));
    });
  }
}

function untagged(email: string): string {
  const at = email.lastIndexOf('@');
  return at < 0 ? email : splitTag(email.slice(0, at)).base + email.slice(at);
}

export class CurrentBook {
  #last?: { source: unknown; content: string; comparedAt: number; edition: Edition; isSettled?: boolean };
  /** Callers wait in line, so that messages keep their order, and a burst of them reads the book once. */
  readonly #inTurn = oneAtATime();
  /** The entries that the last edition of a list was made from. */
  #entries: unknown[] = [];

  constructor(private readonly options: AddressBookOptions & ReadOptions) {
    countryOf(options.country);
  }

  inFile(file: string): Promise<Edition> {
    return this.#inTurn(() => this.#readFile(file));
  }

  /** `value` is a list of contacts, or the text or bytes of a file. `name` says where it is, for errors. */
  inValue(value: unknown, name: string): Promise<Edition> {
    return this.#inTurn(() => this.#readValue(value, name));
  }

  async #readValue(value: unknown, name: string): Promise<Edition> {
    const last = this.#last;
    if (typeof value === 'string' || isUint8Array(value)) {
      return last?.source === value ? last.edition : this.#readText(value, value, name);
    }
    if (typeof value !== 'object' || value === null) throw notABook(name);
    const entries = Array.isArray(value) ? (value as unknown[]) : [value];
    const isSameList = last?.source === value && last.edition.size === entries.length;
    if (isSameList && !this.#isDue()) return last.edition;

    const content = JSON.stringify(entries.map(ownIdentifiers));
    const isSame = isSameList && last.content === content && entries.every((entry, at) => entry === this.#entries[at]);
    const copy = [...entries];
    const edition = isSame ? last.edition : await this.#index(copy, name);
    this.#entries = copy;
    this.#last = { source: value, content, comparedAt: performance.now(), edition };
    return edition;
  }

  async #readFile(file: string): Promise<Edition> {
    const { ino, size, mtimeMs, ctimeMs } = await statContactsFile(file);
    const source = [file, ino, size, mtimeMs, ctimeMs].join();
    const last = this.#last;
    if (last?.source === source && (last.isSettled || !this.#isDue())) return last.edition;
    const isSettled = Math.abs(Date.now() - mtimeMs) > UNSETTLED_MS;
    return this.#readText(await readContactsFile(file), source, file, isSettled);
  }

  async #readText(text: string | Uint8Array, source: unknown, name: string, isSettled?: boolean): Promise<Edition> {
    const content = createHash('sha256').update(text).digest('base64');
    let edition = this.#last?.content === content ? this.#last.edition : undefined;
    if (!edition) {
      const { contacts, errors } = await this.#parse(text, name);
      edition = await this.#index(contacts, name, errors, endsInsideCard(text, errors));
    }
    this.#last = { source, content, comparedAt: performance.now(), edition, isSettled };
    return edition;
  }

  async #parse(text: string | Uint8Array, name: string): Promise<Cards> {
    try {
      return await inTurns(readingContacts(text, this.options));
    } catch (cause) {
      const { code, message } = toObexError(cause);
      throw new ObexError(code, `The address book in ${name} is unreadable. ${message}`, { cause });
    }
  }

  async #index(entries: unknown[], name: string, errors?: CardError[], isCutShort?: boolean): Promise<Edition> {
    const book = new AddressBook<unknown>([], this.options);
    await inTurns(book.adding(entries));
    if (entries.length > 0 && !book.isSearchable) throw notABook(name, errors?.[0]);
    return new Edition(book, entries.length, errors, isCutShort);
  }

  #isDue(): boolean {
    const last = this.#last;
    return !last || last.edition.size <= SMALL_BOOK || performance.now() - last.comparedAt >= COMPARE_EVERY_MS;
  }
}

/** As a file does that is still being written. Any number of cards may be missing from it. */
function endsInsideCard(text: string | Uint8Array, errors: CardError[]): boolean {
  if (!errors.at(-1)?.text.startsWith('BEGIN:VCARD')) return false;
  const end = typeof text === 'string' ? text.slice(-64) : Buffer.from(text.subarray(-128)).toString('latin1');
  return !/END:VCARD\W*$/i.test(end.replaceAll('\0', ''));
}

function notABook(name: string, error?: CardError): ObexError {
  const cause = error ? ` Line ${error.line}: ${error.reason}` : '';
  return new ObexError('OBEX_BAD_INPUT', `There is no contact with an email or a phone number in ${name}.${cause}`);
}
