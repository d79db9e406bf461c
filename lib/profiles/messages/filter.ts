// Which messages a listing is to hold: as parameters for the phone, and as a test of what it gives.
import { ObexError } from '../../errors';
import type { ListedMessage } from '../../messages/listing';
import { localPart, readTime } from '../../messages/message';
import type { TagInput } from '../../obex/wire/tags';
import { Tag } from './protocol';

/** In the order of their bits in the filter, which is not that of SDP. */
const TYPES = ['SMS_GSM', 'SMS_CDMA', 'EMAIL', 'MMS', 'IM'] as const;

export interface MessageFilter {
  /** Only those that are read, or only those that are not. */
  read?: boolean;
  /** A part of the sender's name or address. */
  from?: string;
  types?: readonly (typeof TYPES)[number][];
  /** From this time on, and before that one. A text with no offset, such as `2026-01-31`, is by the phone's clock. */
  since?: Date | string;
  until?: Date | string;
}

/** Its times are as `2026-01-31T08:15:00`, by the phone's clock. */
type PhoneFilter = Omit<MessageFilter, 'since' | 'until'> & { since?: string; until?: string };

const LOCAL_TIME = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?$/;
const ZONED_TIME = /^\d{4}-\d\d-\d\dT/;

function byPhoneClock(time: Date | string, zone: string): string {
  if (typeof time === 'string' && LOCAL_TIME.test(time)) {
    const digits = time.replace(/\D/g, '').padEnd(14, '0');
    const local = readTime(`${digits.slice(0, 8)}T${digits.slice(8)}`);
    if (local) return local;
  } else if (typeof time !== 'string' || ZONED_TIME.test(time)) {
    const moment = new Date(time);
    // A phone that does not tell its zone stands beside this machine.
    const ahead = zone ? -Date.parse(`1970-01-01T00:00:00${zone}`) : -60_000 * moment.getTimezoneOffset();
    const shifted = new Date(moment.getTime() + ahead);
    if (!Number.isNaN(shifted.getTime())) return localPart(shifted.toISOString());
  }
  const shown = JSON.stringify(String(time));
  throw new ObexError('OBEX_BAD_INPUT', `${shown} is not a time. Write it as 2026-01-31 or 2026-01-31T08:15:00.`);
}

/** `zone` is the phone's offset from UTC, where it has told that. */
export function inPhoneTime({ since, until, ...rest }: MessageFilter, zone = ''): PhoneFilter {
  return { ...rest, since: since && byPhoneClock(since, zone), until: until && byPhoneClock(until, zone) };
}

/** The digits of what looks like a number, so that the way it is spaced does not matter. */
function digitsOf(text: string): string | undefined {
  return /^[\d\s()+./-]+$/.test(text) ? text.replace(/\D/g, '') || undefined : undefined;
}

export function filterTags({ read, from, types, since, until }: PhoneFilter): TagInput[] {
  const leftOut = TYPES.reduce((bits, type, bit) => (types?.includes(type) === false ? bits | (1 << bit) : bits), 0);
  const values = [
    [Tag.typesLeftOut, leftOut],
    [Tag.since, since?.replace(/[-:]/g, '')],
    [Tag.until, until?.replace(/[-:]/g, '')],
    [Tag.readStatus, read === undefined ? undefined : 1 + Number(read)],
    [Tag.sender, from && `*${digitsOf(from)?.replace(/\B/g, '*') ?? from}*`],
  ] as const;
  return values.flatMap(([tag, value]) => (value ? [{ tag, value }] : []));
}

export function matcher({ read, from, types, since, until }: PhoneFilter): (message: ListedMessage) => boolean {
  const digits = from && digitsOf(from);
  const isFrom = ({ from: { name, phone, email } }: ListedMessage, sought: string): boolean =>
    (digits ? phone.replace(/\D/g, '').includes(digits) : false) ||
    [name, email].some((text) => text.toLowerCase().includes(sought.toLowerCase()));
  return (message) =>
    (read === undefined || message.read === read) &&
    (!from || isFrom(message, from)) &&
    (!types || types.some((type) => type === message.type)) &&
    (!since || localPart(message.time) >= since) &&
    (!until || localPart(message.time) < until);
}
