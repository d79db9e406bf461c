// Finds the addresses in whatever a flow has at hand: text, bytes, header blocks, and the objects of other packages.
import { isUint8Array } from 'node:util/types';
import { ObexError } from '../errors';
import { NO_ADDRESS, type Address, type AddressError, type AddressList } from './address';
import { decodeWords } from './encoded-words';
import { decodeHeaderBytes, isAddressField, MAX_BLOCK_LENGTH, readHeaderBlock } from './header-block';
import { readHeaderList, readHeaderObject, type LooseField } from './header-list';
import { parseMessageField } from './message-field';
import { parseAddressList } from './parse';
import { oneLine, quote } from './syntax';

export const RULES = ['lenient', 'strict', 'symbian'] as const;

export interface InputOptions {
  rules: (typeof RULES)[number];
  /** The header fields to read, in lower case and in the order wanted. Empty for the usual ones. */
  fields: readonly string[];
  /** Read only the first of those fields that is there, so that a recipient never stands in for a broken sender. */
  firstFieldOnly?: boolean;
  /** Of bytes that are not UTF-8. */
  charset?: string;
}

/** `field` names the header field that it came from, if it came from one. */
export interface Findings {
  addresses: (Address & { field?: string })[];
  errors: (AddressError & { field?: string })[];
}

/** What the objects around a text say about the addresses in it. */
interface Context {
  depth: number;
  field?: string;
  group?: string;
  /** Defined, if only as '', where the text is the email of one object. */
  alias?: string;
  comment?: string;
}

const USUAL_FIELDS = ['from', 'to', 'cc', 'bcc'];
const MAX_DEPTH = 12;

export function readAddresses(input: unknown, options: InputOptions): Findings {
  const reader = new InputReader(options);
  // Every key is there from the start, so that all contexts have one shape and are quick to copy.
  reader.read(input, { depth: 0, field: undefined, group: undefined, alias: undefined, comment: undefined });
  return reader.findings;
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? oneLine(value) : '';
}

/** Otherwise the text of one `email` could add a recipient, or lose its first word to a name. */
function isOneEmail({ addresses, errors }: AddressList): boolean {
  return addresses.length + errors.length === 1 && !addresses[0]?.alias;
}

/** One field of a header, as a split node leaves it. */
function isPair(input: object | null): boolean {
  return input !== null && ('value' in input || 'Value' in input || 'line' in input);
}

/** mailparser takes the quotes off a bare `"ann lee"@example.com`. */
function requote(address: string): string {
  const at = address.lastIndexOf('@');
  const local = address.slice(0, Math.max(at, 0));
  const wasQuoted = /[ ,;:()@]/.test(local) && !/["<>]|^mailto:|@[^@]*[ ,;]/i.test(local) && local.trim() === local;
  return wasQuoted ? quote(local) + address.slice(at) : address;
}

class InputReader {
  readonly findings: Findings = { addresses: [], errors: [] };

  constructor(private readonly options: InputOptions) {}

  read(input: unknown, outer: Context): void {
    const context = { ...outer, depth: outer.depth + 1 };
    if (context.depth > MAX_DEPTH)
      throw new ObexError('OBEX_BAD_INPUT', 'The input is nested too deeply to hold addresses.');
    const mayBeHeader = typeof input === 'object' && context.field === undefined && context.alias === undefined;
    const header = mayBeHeader && readHeaderList(isPair(input) ? [input] : input, this.options.fields);
    if (input == null) this.#fail('', NO_ADDRESS, context);
    else if (typeof input === 'string') this.#text(input, context);
    else if (isUint8Array(input)) this.#text(Buffer.from(input.buffer, input.byteOffset, input.length), context);
    else if (header) this.#fields(header, context);
    else if (Array.isArray(input)) for (const item of input) this.read(item, context);
    else if (typeof input !== 'object' || !this.#object(input as Record<string, unknown>, context)) {
      const kind = typeof input === 'object' ? 'an object without an address field' : `a ${typeof input}`;
      const reason = `Addresses cannot be read from ${kind}. Give text, a Buffer, an array, or a header of the email node.`;
      if (outer.depth === 0) throw new ObexError('OBEX_BAD_INPUT', reason);
      this.#fail(typeof input === 'number' ? String(input) : '', reason, context);
    }
  }

  #text(input: string | Buffer, context: Context): void {
    const { fields, charset } = this.options;
    const mayBeBlock = context.field === undefined && context.alias === undefined;
    const block = mayBeBlock ? readHeaderBlock(input, { alsoKnown: fields, charset }) : undefined;
    if (block === 'too-long') {
      this.#fail('', `The header block is longer than the limit of ${MAX_BLOCK_LENGTH} characters.`, context);
    } else if (block) {
      this.#fields(block, context);
    } else {
      // No more is decoded than it takes to see that the text is too long.
      const text =
        typeof input === 'string' ? input : decodeHeaderBytes(input.subarray(0, MAX_BLOCK_LENGTH + 4), charset);
      const list = this.#parse(text);
      if (context.alias === undefined || isOneEmail(list)) this.#add(list, context);
      else this.#fail(text, 'The email of an object must be one address, such as ann@example.com.', context);
    }
  }

  /** Tells whether the object is of a known kind. */
  #object(input: Record<string, unknown>, context: Context): boolean {
    const { name, address, email, group, value } = input;
    // Microsoft Graph wraps an address in `emailAddress`, and lists those of a contact in `emailAddresses`.
    const emails = input.emails ?? input.emailAddresses;
    if (Array.isArray(group)) {
      this.read(group, { ...context, group: textOf(name) });
    } else if (typeof address === 'string') {
      // From mailparser, which decodes names except in groups, and leaves the address empty where it found none.
      const alias = context.group ? oneLine(decodeWords(textOf(name))) : textOf(name);
      if (address) this.read(name === '' ? requote(address) : address, { ...context, alias });
      else this.#fail(alias, NO_ADDRESS, context);
    } else if (typeof email === 'string') {
      const own = { alias: textOf(input.alias ?? name), comment: textOf(input.comment), group: textOf(group) };
      this.read(email, { ...context, ...own });
    } else if (Array.isArray(emails)) {
      this.read(emails, { ...context, alias: textOf(name) });
    } else if (input.emailAddress) {
      this.read(input.emailAddress, context);
    } else if (Array.isArray(value) || typeof value === 'string') {
      this.read(value, context);
    } else {
      const fields = readHeaderObject(input, this.options.fields);
      if (!fields) return false;
      this.#fields(fields, context);
    }
    return true;
  }

  #fields(fields: LooseField[], context: Context): void {
    const present = new Set(fields.map(({ name }) => name));
    const wanted = this.options.fields.length > 0 ? this.options.fields : USUAL_FIELDS;
    let chosen = wanted.filter((name) => present.has(name));
    if (chosen.length === 0 && wanted === USUAL_FIELDS) chosen = [...present].filter(isAddressField);
    if (chosen.length === 0) this.#fail('', `The header has no field named ${wanted.join(' or ')}.`, context);
    for (const field of this.options.firstFieldOnly ? chosen.slice(0, 1) : chosen) {
      for (const { name, value } of fields) if (name === field && value !== '') this.read(value, { ...context, field });
    }
  }

  #parse(text: string): AddressList {
    const { rules } = this.options;
    return rules === 'symbian' ? parseMessageField(text) : parseAddressList(text, { strict: rules === 'strict' });
  }

  #fail(text: string, reason: string, context: Context): void {
    this.#add({ addresses: [], errors: [{ text, position: 0, reason }] }, context);
  }

  #add({ addresses, errors }: AddressList, { field, group, alias, comment }: Context): void {
    const place = field === undefined ? {} : { field };
    for (const address of addresses) {
      if (alias) address.alias = alias;
      if (comment) address.comment = comment;
      if (group) address.group = group;
      this.findings.addresses.push(Object.assign(address, place));
    }
    for (const error of errors) this.findings.errors.push(Object.assign(error, place));
  }
}

export function toLowerCase<Found extends Address>(address: Found): Found {
  const { email, local, domain } = address;
  return { ...address, email: email.toLowerCase(), local: local.toLowerCase(), domain: domain.toLowerCase() };
}

/** Keeps the first of each email, whatever its case. */
export function withoutDuplicates<Found extends Address>(addresses: Found[]): Found[] {
  const seen = new Set<string>();
  return addresses.filter(({ email }) => seen.size < seen.add(email.toLowerCase()).size);
}
