// Tells the messages of an inbox that are new from those that have been seen, without keeping their content.
import { createHash } from 'node:crypto';
import { addressOf, handleKey, isBefore, localPart, offsetOf, type PhoneMessage } from '../../messages/message';

const MAX_REMEMBERED = 500;
const ZONES = { stepMs: 15 * 60_000, widestMs: 26 * 3_600_000 };

export interface Mark {
  handle: string;
  /** By the phone's clock. For a message that was not listed, a time by which it had arrived. */
  time: string;
  /** Of its sender and preview; '' for a message that was announced but not listed. */
  digest: string;
  /** Of its sender and whole text, if it was fetched. */
  whole?: string;
}

/** Plain data. Every message that is listed above one of the marks has been seen, or is new. */
export interface Seen {
  /** Newest first. */
  marks: Mark[];
  /** Present if the inbox has older messages than those marked: the time of the newest of them. */
  floor?: string;
  /** When the phone was first connected. The first listing alone cannot tell what is old: it may be incomplete. */
  since: string;
}

export function digestOf({ from, text }: Pick<PhoneMessage, 'from' | 'text'>): string {
  return createHash('sha256')
    .update(`${addressOf(from)}\n${text}`)
    .digest('base64url')
    .slice(0, 8);
}

export function markOf(listed: PhoneMessage): Mark {
  return { handle: handleKey(listed.handle), time: listed.time, digest: digestOf(listed) };
}

/** Whether a change of time zone could turn one time into the other. An offset that has stayed rules that out. */
function isZoneApart(first: string, second: string): boolean {
  if (offsetOf(first) && offsetOf(first) === offsetOf(second)) return false;
  const gap = Math.abs(Date.parse(`${localPart(first)}Z`) - Date.parse(`${localPart(second)}Z`));
  return gap <= ZONES.widestMs && gap % ZONES.stepMs === 0;
}

/**
 * A phone may give a deleted message's handle to the next arrival, so the time must fit too. Then the digest need not,
 * since a preview can change, as when an MMS is downloaded.
 */
function isSame(known: Mark, listed: Mark): boolean {
  if (known.handle !== listed.handle || !known.digest) return false;
  if (localPart(known.time) === localPart(listed.time)) return listed.time !== '' || known.digest === listed.digest;
  return known.digest === listed.digest && isZoneApart(known.time, listed.time);
}

/** For a message that is not listed now, or was not when it came. With no preview to compare, its whole text tells. */
export function isRepeat({ marks }: Seen, { handle, time, digest, whole }: Mark): boolean {
  return marks.some(
    (known) =>
      known.handle === handle && !(known.digest && digest) && known.whole === whole && !isBefore(known.time, time),
  );
}

/** A listed message's mark, with what its earlier one knew. */
export function renewed(listed: Mark, known: Mark | undefined): Mark {
  if (!known) return listed;
  // A listing gives every message today's offset. Once that has changed, it says nothing of this message's own.
  const time = offsetOf(known.time) === offsetOf(listed.time) ? listed.time : localPart(listed.time);
  return { ...listed, time, whole: known.whole };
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
      match || !isNewConnection || !time
        ? match
        : take((known) => localPart(known.time) === localPart(time) && known.digest === digest),
    );
  return { matches, lastKnown: matches.findLastIndex(Boolean) };
}

/** For a message with no mark. Below all that have one, it is an old one, which has come into view as others were deleted. */
export function isNew({ floor }: Seen, { lastKnown }: Comparison, { time }: Mark, place: number): boolean {
  return floor === undefined || (lastKnown < 0 ? localPart(time) > floor : place < lastKnown);
}

/** Whether a message was there before the first connection. `now` is the phone's clock, without which nothing tells. */
export function predates({ since }: Seen, time: string, now: string): boolean {
  if (!now || !isBefore(time, since)) return false;
  // A clock that has been set back dates arrivals before the start too, but never in its own future.
  return !isBefore(now, since) || isBefore(now, time);
}

/**
 * Puts `marks` first, in the place of those that they `replace`. Marks of messages that are gone stay for a while,
 * since a phone may list nothing for a moment, and a deleted message may be put back.
 */
export function remember(seen: Seen, marks: Mark[], replace: (Mark | undefined)[] = []): Seen {
  const replaced = new Set(replace);
  const handles = new Set(marks.map(({ handle }) => handle));
  const stays = (mark: Mark): boolean => (mark.digest ? !replaced.has(mark) : !handles.has(mark.handle));
  const all = [...marks, ...seen.marks.filter(stays)];
  const floors = [seen.floor ?? [], all.slice(MAX_REMEMBERED).map(({ time }) => localPart(time))].flat();
  return { marks: all.slice(0, MAX_REMEMBERED), floor: floors.sort().at(-1), since: seen.since };
}
