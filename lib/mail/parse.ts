import { ObexError } from '../errors';
import { MAX_FIELD_LENGTH, NO_ADDRESS, refusedAsTooLong, type AddressList } from './address';
import { readCommonForms } from './common-forms';
import { parseUndisguised } from './disguises';
import { Field } from './field';
import { readLenientList } from './lenient';
import { readStrictList } from './strict';

export interface ParseOptions {
  /** Accept only what RFC 5322 and RFC 6532 allow, and repair nothing. */
  strict?: boolean;
}

/** Reads the value of a header field such as From or To. Never throws on text: what is not an address is in `errors`. */
export function parseAddressList(text: string, options?: ParseOptions): AddressList {
  if (typeof text !== 'string') {
    throw new ObexError('OBEX_BAD_INPUT', `parseAddressList takes a string, not a value of type ${typeof text}.`);
  }
  if (text.length > MAX_FIELD_LENGTH) return refusedAsTooLong(text);
  const addresses = readCommonForms(text);
  return addresses ? { addresses, errors: [] } : parseAnyForm(text, options?.strict ?? false);
}

/** The full parser, without the short cut for common forms. */
export function parseAnyForm(text: string, strict: boolean): AddressList {
  return strict ? parseTokens(text, true) : parseUndisguised(text, (plain) => parseTokens(plain, false));
}

function parseTokens(text: string, strict: boolean): AddressList {
  const field = new Field(text, strict);
  const hasGroup = strict ? readStrictList(field) : readLenientList(field);
  const { addresses, errors } = field;
  if (!hasGroup && addresses.length + errors.length === 0) errors.push({ text, position: 0, reason: NO_ADDRESS });
  return { addresses, errors };
}
