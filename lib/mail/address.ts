/** What lenient parsing put right. docs/mail.md shows an example of each. */
export type Repair =
  | 'semicolon'
  | 'line-break'
  | 'missing-comma'
  | 'field-name'
  | 'unclosed-group'
  | 'unquoted-name'
  | 'unquoted-local-part'
  | 'name-after-address'
  | 'note-after-address'
  | 'missing-brackets'
  | 'unbalanced-bracket'
  | 'unbalanced-quote'
  | 'unbalanced-comment'
  | 'curly-quotes'
  | 'unusual-space'
  | 'stray-character'
  | 'mailto'
  | 'quoted-address'
  | 'encoded-address'
  | 'misplaced-encoded-word'
  | 'domain-hyphen'
  | 'misplaced-dot'
  | 'space-in-address'
  | 'address-in-parentheses'
  | 'html-escape'
  | 'full-width';

export interface Address {
  /** `local@domain`, without comments, white space or needless quotes. */
  email: string;
  /** The display name, decoded, or ''. */
  alias: string;
  /** Every comment, decoded and joined by a space, or ''. */
  comment: string;
  local: string;
  domain: string;
  group?: string;
  /** `text.slice(start, end)` is the email as it was written. */
  start: number;
  end: number;
  repairs: Repair[];
}

/** Why some text is not an address. */
export interface Fault {
  /** Of the character at fault, counted from the start of the input. */
  position: number;
  reason: string;
}

export interface AddressError extends Fault {
  /** The entry that was turned down. */
  text: string;
}

export interface AddressList {
  addresses: Address[];
  errors: AddressError[];
}

/** The longest text that is parsed, in UTF-16 code units. Mail servers cut a header at about a tenth of this. */
export const MAX_FIELD_LENGTH = 1024 * 1024;

export const TOO_LONG = `The text is longer than the limit of ${MAX_FIELD_LENGTH} characters.`;
export const NO_ADDRESS = 'There is no address.';
export const NO_AT = 'There is no "@".';
export const NO_LOCAL_PART = 'There is nothing before the "@".';
export const NO_DOMAIN = 'There is no domain after the "@".';
export const SECOND_AT = 'There is more than one "@".';
export const MISPLACED_DOT = 'A dot must stand between two words.';

export function notAllowed(text: string, position: number, where: string): Fault {
  const character = String.fromCodePoint(text.codePointAt(position) ?? 0);
  const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  const shown = /[\p{C}\s]/u.test(character) ? `U+${code}` : character === '"' ? `'"'` : `"${character}"`;
  return { position, reason: `The character ${shown} is not allowed ${where}.` };
}

export function refusedAsTooLong(text: string): AddressList {
  return { addresses: [], errors: [{ text: text.slice(0, 80), position: MAX_FIELD_LENGTH, reason: TOO_LONG }] };
}
