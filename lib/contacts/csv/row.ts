// One row of a sheet becomes a contact.
import { parseAddressList } from '../../mail/parse';
import { ADDRESS_PARTS, NAME_PARTS, type Contact, type Item, type PostalAddress } from '../../vcard/contact';
import { nameFromParts } from '../../vcard/fields';
import { isNumber, readDialled } from '../phone-number';
import { GOOGLE_SEPARATOR, splitPhones } from './cells';
import { columnByCell, columnOf, mayHoldIdentifiers, TYPES, wordsOf } from './columns';
import type { Column, List, Part, SingleField } from './columns';

/** Tells of a cell that is left out, and why. */
export type PassOver = (text: string, reason: string) => void;

interface Draft {
  list: List;
  types: string[];
  parts: Partial<Record<Part, string>>;
}

/** What Outlook writes in columns that nobody has filled in. */
const OUTLOOK_BLANK = /^(?:0{1,2}[/.]0{1,2}[/.]0{2,4}|Unspecified|Normal|False)$/;
const NOTHING = /^(?:[\p{Pd}?]+|n\/?a|none|null)$/iu;
/** 4.47701E+11: the last digits are gone for good. */
const ROUNDED = /^\d(?:[.,]\d+)?E\+?\d+$/i;
const GOOGLE_GROUP = /^\* (?:my ?contacts)$/i;
const PLAIN_FIELDS = [...NAME_PARTS, 'nickname', 'organization', 'title', 'role', 'note', 'uid'] as const;

export class RowReader {
  readonly #columns: (Column | undefined)[];
  readonly #doubted = new Set<string>();

  constructor(private readonly headings: string[]) {
    const hasJobTitle = headings.some((heading) => /job ?title/i.test(heading));
    this.#columns = headings.map((heading) =>
      // Beside "Job Title", Outlook's "Title" is Mr or Dr.
      hasJobTitle && /^title$/i.test(heading) ? { part: 'prefix' } : columnOf(heading),
    );
  }

  read(cells: string[], passOver: PassOver): Contact {
    const contact: Contact = { name: '', emails: [], phones: [], addresses: [], urls: [], extra: [] };
    const singles: Partial<Record<SingleField, string>> = {};
    const drafts = new Map<string, Draft>();
    const others: [string, string][] = [];
    for (const [index, cell] of cells.entries()) {
      if (!cell) continue;
      const heading = this.headings[index] || `Column ${index + 1}`;
      const column = columnByCell(heading, cell) ?? this.#columns[index];
      if (column?.list) addPart(drafts, column, cell);
      else if (OUTLOOK_BLANK.test(cell) && (!column || column.part === 'birthday')) continue;
      else if (column && !singles[column.part]) singles[column.part] = cell;
      else {
        others.push([heading, cell]);
        this.#doubt(heading, cell, passOver);
      }
    }
    fillSingles(contact, singles);
    for (const draft of drafts.values()) addItems(contact, draft, passOver);
    if (others.length > 0) contact.columns = Object.fromEntries(others);
    return contact;
  }

  /** Tells once of a column whose emails or numbers no look-up will find. */
  #doubt(heading: string, cell: string, passOver: PassOver): void {
    if (this.#doubted.has(heading) || !mayHoldIdentifiers(heading, cell)) return;
    this.#doubted.add(heading);
    passOver(heading, `The column "${heading}" may be about someone else. If it is not, name it Email or Phone.`);
  }
}

function addPart(drafts: Map<string, Draft>, { list, part, item, types }: Column & { list: List }, cell: string): void {
  // "Email" and "Alternative email" are two items, though neither has a number.
  const key = part === 'value' && drafts.get(item)?.parts.value ? `${item} ${drafts.size}` : item;
  const draft = drafts.get(key) ?? { list, types, parts: {} };
  const earlier = draft.parts[part];
  draft.parts[part] = earlier ? `${earlier}\n${cell}` : cell;
  drafts.set(key, draft);
}

function fillSingles(contact: Contact, singles: Partial<Record<SingleField, string>>): void {
  const { name = '', givenName, familyName, department, birthday, categories, photo, callType, callTime } = singles;
  for (const field of PLAIN_FIELDS) if (singles[field]) contact[field] = singles[field];
  // Beside one half of a name, "Name" is often the other half: Vorname and Name, or Name and Surname.
  const half = givenName && familyName ? undefined : (givenName ?? familyName);
  if (name && half && !name.includes(half) && !name.includes(' '))
    contact[givenName ? 'familyName' : 'givenName'] = name;
  else contact.name = name;
  contact.name ||= nameFromParts(contact) || (contact.nickname ?? contact.organization ?? '');

  if (department) contact.departments = [department];
  if (birthday) contact.birthday = birthday;
  const groups = (categories?.split(/:::|;/) ?? []).map((group) => group.trim());
  const chosen = groups.filter((group) => group && !GOOGLE_GROUP.test(group));
  if (chosen.length > 0) contact.categories = chosen.map((group) => group.replace(/^\* /, ''));
  if (photo) contact.photo = { url: photo };
  if (callType ?? callTime) contact.call = { type: callType ?? '', time: callTime ?? '' };
}

function addItems(contact: Contact, { list, types, parts }: Draft, passOver: PassOver): void {
  const kind = (): Omit<Item, 'value'> => kindOf(types, parts.label);
  const { value = '' } = parts;
  if (list === 'addresses') {
    contact.addresses.push(...addressesOf(parts).map((address) => ({ ...address, ...kind() })));
  } else if (list === 'urls') {
    contact.urls.push(...several(value).map((url) => ({ value: url, ...kind() })));
  } else if (list === 'emails') {
    // For a colleague on Exchange, Outlook writes a directory path, and the email only in the display name.
    const written = /^\/o=/i.test(value)
      ? (/\(([^()@]+@[^()]+)\)$/.exec(parts.displayName ?? '')?.[1] ?? value)
      : value;
    for (const text of several(written)) {
      const { addresses, errors } = parseAddressList(text);
      for (const { email, domain } of addresses)
        contact.emails.push({ value: email, ...kind(), domain: domain.toLowerCase() });
      if (errors[0]) passOver(text, `"${errors[0].text}" is not an email. ${errors[0].reason}`);
    }
  } else {
    for (const text of splitPhones(value).filter((phone) => !NOTHING.test(phone))) {
      const problem = phoneProblem(text);
      if (problem) passOver(text, problem);
      // A program that took the column for numbers leaves a fraction.
      else contact.phones.push({ value: text.replace(/^(\d{7,})[.,]0$/, '$1'), ...kind() });
    }
  }
}

function phoneProblem(text: string): string | undefined {
  if (ROUNDED.test(text))
    return `A spreadsheet has rounded the number to ${text}. Make the column text, and type it again.`;
  const dialled = readDialled(text);
  // A word is kept, since a text message may have one as its sender.
  const isWord = /^[\p{L}\d &.'+-]{1,20}$/u.test(text) && !/\d{5}/.test(text.replace(/\W/g, ''));
  return !dialled || isNumber(dialled) || isWord || /^[*#]/.test(text) ? undefined : `"${text}" is not a phone number.`;
}

function several(cell: string): string[] {
  return cell.split(GOOGLE_SEPARATOR).flatMap((text) => (NOTHING.test(text.trim()) ? [] : text.trim() || []));
}

function addressesOf(parts: Draft['parts']): Omit<PostalAddress, keyof Item>[] {
  const inParts = ADDRESS_PARTS.some((part) => parts[part]);
  const values = ADDRESS_PARTS.map((part) => {
    const cell = part === 'street' && !inParts ? parts.formatted : parts[part];
    return cell?.split(GOOGLE_SEPARATOR) ?? [];
  });
  return Array.from({ length: Math.max(...values.map(({ length }) => length)) }, (_, nth) => {
    const entries = ADDRESS_PARTS.map((part, index) => [part, values[index]?.[nth]?.trim() ?? '']);
    return Object.fromEntries(entries) as PostalAddress;
  });
}

/** Google marks the preferred item with a star. Outlook's "type" of an email is its protocol. */
function kindOf(fromHeading: string[], written = ''): Omit<Item, 'value'> {
  if (!written || /^(?:SMTP|EX)$/.test(written)) return { types: [...fromHeading] };
  const label = written.replace(/^\* ?/, '');
  const words = wordsOf(label);
  const named = words.flatMap((word) => TYPES.get(word) ?? []);
  const isCustom = named.length < words.length;
  const types = [...fromHeading, ...(isCustom ? [] : named), ...(label === written ? [] : ['pref'])];
  return { types: [...new Set(types)], ...(isCustom && { label }) };
}
