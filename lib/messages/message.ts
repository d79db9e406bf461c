/** A sender or a recipient. What is not known is ''. */
export interface Party {
  name: string;
  phone: string;
  email: string;
}

/** A message on a phone, as plain data. */
export interface PhoneMessage {
  /** The phone's name for it: up to 16 hex digits, which are too many for a number. */
  handle: string;
  /** `SMS_GSM`, `SMS_CDMA`, `MMS`, `EMAIL` or `IM`. */
  type: string;
  /** In lower case: `inbox`, `sent`. */
  box: string;
  /** ISO 8601 by the phone's clock, with its offset where the phone tells that, or ''. */
  time: string;
  read: boolean;
  from: Party;
  to: Party[];
  /** For an email or MMS, the raw message with its headers. */
  text: string;
  /** Of an email or MMS. */
  subject?: string;
  /** `text` may be only the start, as in a listing. */
  partial?: true;
}

export const BOXES = ['inbox', 'sent', 'outbox', 'draft', 'deleted'] as const;

const TIME = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)(?:(Z)|([+-]\d\d):?(\d\d))?/;

/** Turns `20260131T081500+0100` into ISO 8601. A bad clock fails nothing: it gives '', and a bad offset none. */
export function readTime(text = ''): string {
  const [whole] = TIME.exec(text.trim()) ?? [];
  if (!whole) return '';
  const local = whole.replace(TIME, '$1-$2-$3T$4:$5:$6');
  const zoned = local + whole.replace(TIME, '$7$8:$9').replace(/:$/, '');
  return [zoned, local].find((time) => !Number.isNaN(Date.parse(time))) ?? '';
}

/** The time without its offset. Such times sort as text. */
export function localPart(time: string): string {
  return time.slice(0, 19);
}

/** Such as `+01:00`, or ''. */
export function offsetOf(time: string): string {
  return time.slice(19);
}

/** False where either is not known. Offsets count only where both have one. */
export function isBefore(first: string, second: string): boolean {
  if (offsetOf(first) && offsetOf(second)) return Date.parse(first) < Date.parse(second);
  return first !== '' && localPart(first) < localPart(second);
}

export function isHandle(text: string): boolean {
  return /^[\da-f]{1,32}$/i.test(text);
}

/** What is the same for every way of writing one handle. */
export function handleKey(handle: string): string {
  return handle.toUpperCase().replace(/^0+(?=.)/, '');
}

/** The box of a folder such as `TELECOM/MSG/INBOX`. */
export function boxOf(folder = ''): string {
  return folder
    .trim()
    .toLowerCase()
    .replace(/^\/?(?:telecom\/msg(?:\/|$))?|\/$/g, '');
}

/** Whether the text of this type of message is a whole mail, with headers. */
export function hasHeaders(type: string): boolean {
  return type === 'EMAIL' || type === 'MMS';
}

/** Files an address as a number or an email. A sender such as a bank has a name in its place, and takes no reply. */
export function partyOf(name = '', given = ''): Party {
  // An iPhone is reported to put this before addresses.
  const address = given.trim().replace(/^7:/, '');
  if (address.includes('@')) return { name, phone: '', email: address };
  return /\p{L}/u.test(address) ? { name: name || address, phone: '', email: '' } : { name, phone: address, email: '' };
}

export function addressOf({ phone, email }: Party): string {
  return phone || email;
}

export function isKnown(party: Party): boolean {
  return (party.name || addressOf(party)) !== '';
}
