import type { CountryCode } from 'libphonenumber-js';
import { splitTag } from '../mail/details';
import { asciiDomainOf } from '../mail/domain';
import { parseAddressList } from '../mail/parse';
import { atOnce, type Steps } from '../steps';
import { identifiersOf, ownIdentifiers, type Identifiers } from './identifiers';
import { countryOf, endingOf, fullNumberOf, readDialled, readSaved, type Dialled } from './phone-number';

export interface AddressBookOptions {
  /** Of numbers that have no country code, as two letters. GB unless given. */
  country?: string;
}

interface EmailEntry {
  position: number;
  tag: string;
}

interface PhoneEntry extends Dialled {
  position: number;
  /** Worked out when first needed, since that takes far longer than all the rest of indexing. */
  full?: string;
}

/** A contact that matches. The lower its `distance`, the better. */
interface Hit {
  position: number;
  distance: number;
}

/** Contacts, indexed by email and phone number as they were when the book was made. */
export class AddressBook<Entry> {
  readonly #country: CountryCode;
  readonly #byEmail = new Map<string, EmailEntry[]>();
  readonly #byEnding = new Map<string, PhoneEntry[]>();
  readonly #contacts: Entry[] = [];

  constructor(contacts: readonly Entry[], { country }: AddressBookOptions = {}) {
    this.#country = countryOf(country);
    atOnce(this.adding(contacts));
  }

  /** Adds contacts one at a time, for a caller that has other work to let through. */
  *adding(contacts: readonly Entry[]): Steps<void> {
    for (const contact of contacts) {
      const position = this.#contacts.push(contact) - 1;
      const { emails, phones } = ownIdentifiers(contact);
      for (const { key, tag } of emails.flatMap(emailKeys)) add(this.#byEmail, key, { position, tag });
      for (const dialled of phones.flatMap(readSaved)) add(this.#byEnding, endingOf(dialled), { position, ...dialled });
      yield;
    }
  }

  /** Whether any contact has an email or a number. */
  get isSearchable(): boolean {
    return this.#byEmail.size + this.#byEnding.size > 0;
  }

  /** Every contact that an address, header, number, message or contact belongs to, the closest first. */
  find(sender: unknown): Entry[] {
    return this.match(identifiersOf(sender));
  }

  match({ emails, phones }: Identifiers): Entry[] {
    const hits = [
      ...emails.flatMap((email) => this.#emailHits(email)),
      ...phones.flatMap((one) => this.#phoneHits(one)),
    ];
    const positions = new Set(hits.sort((a, b) => a.distance - b.distance).map(({ position }) => position));
    return [...positions].map((position) => this.#contacts[position] as Entry);
  }

  #emailHits(email: string): Hit[] {
    return emailKeys(email).flatMap(({ key, tag }) =>
      (this.#byEmail.get(key) ?? []).map((entry) => ({ ...entry, distance: distanceOf(tag, entry.tag) })),
    );
  }

  #phoneHits(phone: string): Hit[] {
    const dialled = readDialled(phone);
    const candidates = dialled && this.#byEnding.get(endingOf(dialled));
    if (!candidates) return [];
    const full = fullNumberOf(dialled, this.#country);
    return (
      candidates
        .filter((entry) => (entry.full ??= fullNumberOf(entry, this.#country)) === full)
        // Two extensions of one switchboard are two people.
        .filter(({ extension }) => !extension || !dialled.extension || extension === dialled.extension)
        .map(({ position, extension }) => ({ position, distance: distanceOf(dialled.extension, extension) }))
    );
  }
}

/** Between two tags or extensions: the same one is closest, then none, then another. */
function distanceOf(wanted: string, found: string): number {
  return wanted === found ? 0 : found ? 2 : 1;
}

function emailKeys(text: string): { key: string; tag: string }[] {
  return parseAddressList(text).addresses.map(({ local, domain }) => {
    const { base, tag } = splitTag(local.toLowerCase().normalize());
    return { key: `${base}@${asciiDomainOf(domain)}`, tag };
  });
}

function add<Value>(index: Map<string, Value[]>, key: string, value: Value): void {
  const values = index.get(key);
  if (values) values.push(value);
  else index.set(key, [value]);
}
