// Tells the messages of an inbox that are new from those that have been seen, without keeping their content.
import { createHash } from 'node:crypto';
import { addressOf, handleKey, localPart, type PhoneMessage } from '../../messages/message';

const MAX_REMEMBERED = 500;
const ZONES = { stepMs: 15 * 60_000, widestMs: 26 * 3_600_000 };

export interface Mark {
  handle: string;
  /** By the phone's clock. */
  time: string;
  /** Of its sender and preview; '' for a message that was announced but not listed. */
  digest: string;
}

/** Plain data. Every message that is listed above one of the marks has been seen, or is new. */
export interface Seen {
  /** Newest first. */
  marks: Mark[];
  /** Present if the inbox has older messages than those marked: the time of the newest of them. */
  floor?: string;
}

export function markOf({ handle, time, from, text }: PhoneMessage): Mark {
  const digest = createHash('sha256')
    .update(`${addressOf(from)}\n${text}`)
    .digest('base64url')
    .slice(0, 8);
  return { handle: handleKey(handle), time: localPart(time), digest };
}

/** Whether a change of time zone could turn one time into the other. */
function isZoneApart(first: string, second: string): boolean {
  const gap = Math.abs(Date.parse(`${first}Z`) - Date.parse(`${second}Z`));
  return gap <= ZONES.widestMs && gap % ZONES.stepMs === 0;
}

/**
 * A phone may give a deleted message's handle to the next arrival, so the time must fit too. Then the digest need not,
 * since a preview can change, as when an MMS is downloaded.
 */
function isSame(known: Mark, listed: Mark): boolean {
  if (known.handle !== listed.handle) return false;
  if (!known.digest || known.time === listed.time) return true;
  return known.digest === listed.digest && isZoneApart(known.time, listed.time);
}

export interface Comparison {
  /** For each listed message, the mark that it has. */
  matches: (Mark | undefined)[];
  /** The place of the last listed message that an earlier listing had too, or -1. */
  lastKnown: number;
}

/** Only some phones promise that a handle outlasts its connection, so after a new one the content counts as well. */
export function compare({ marks }: Seen, listed: Mark[], isNewConnection: boolean): Comparison {
  const free = new Set(marks);
  const take = (fits: (known: Mark) => boolean): Mark | undefined => {
    for (const known of free) if (fits(known) && free.delete(known)) return known;
    return undefined;
  };
  const matches = listed
    .map((mark) => ({ mark, match: take((known) => isSame(known, mark)) }))
    .map(({ mark: { time, digest }, match }) =>
      match || !isNewConnection || !time ? match : take((known) => known.time === time && known.digest === digest),
    );
  return { matches, lastKnown: matches.findLastIndex((match) => match?.digest) };
}

/** For a message with no mark. Below all that have one, it is an old one, which has come into view as others were deleted. */
export function isNew({ floor }: Seen, { lastKnown }: Comparison, { time }: Mark, place: number): boolean {
  return floor === undefined || (lastKnown < 0 ? time > floor : place < lastKnown);
}

/**
 * Puts `marks` first, in the place of those that they `replace`. Marks of messages that are gone stay for a while,
 * since a phone may list nothing for a moment, and a deleted message may be put back.
 */
export function remember(seen: Seen, marks: Mark[], replace: (Mark | undefined)[] = []): Seen {
  const replaced = new Set(replace);
  const all = [...marks, ...seen.marks.filter((mark) => !replaced.has(mark))];
  const floors = [seen.floor ?? [], all.slice(MAX_REMEMBERED).map(({ time }) => time)].flat();
  return { marks: all.slice(0, MAX_REMEMBERED), floor: floors.sort().at(-1) };
}
