// Counts the failed fetches of each message, so that one which the phone never gives does not hold up the rest.
import { ObexError } from '../../errors';
import { addressOf, localPart, type PhoneMessage } from '../../messages/message';
import { ResponseCode } from '../../obex/wire/codes';
import type { Mark } from './seen';

const MAX_TRIES = 3;
/** A phone that is busy or out of reach for less than this loses no message by it. */
const PATIENCE_MS = 180_000;

/** A fetch that drops the link may meet its message again under another handle. */
function keyOf({ handle, time, digest }: Mark): string {
  return digest && time ? `${localPart(time)} ${digest}` : handle;
}

/** As opposed to a lost link or a busy phone, which would fail the next message too, and use up its tries. */
export function leavesPhoneUsable({ code, responseCode }: ObexError): boolean {
  if (responseCode === undefined) return code === 'OBEX_TOO_LARGE' || code === 'OBEX_PROTOCOL';
  return responseCode !== ResponseCode.forbidden && responseCode !== ResponseCode.serviceUnavailable;
}

export function passedOver(
  { handle, time, from }: Partial<PhoneMessage> & { handle: string },
  cause: ObexError,
): ObexError {
  const sender = from && (addressOf(from) || from.name);
  const name = `${handle}${time ? ` of ${time}` : ''}${sender ? ` from ${JSON.stringify(sender)}` : ''}`;
  return new ObexError(cause.code, `Message ${name} is passed over; read it on the phone. ${cause.message}`, { cause });
}

export class Tries {
  readonly #counts = new Map<string, { count: number; since: number }>();

  constructor(private readonly patienceMs = PATIENCE_MS) {}

  get size(): number {
    return this.#counts.size;
  }

  has(mark: Mark): boolean {
    return this.#counts.has(keyOf(mark));
  }

  /** Gives whether the message is worth another try. */
  fail(mark: Mark, error: ObexError): boolean {
    const tries = this.#counts.get(keyOf(mark)) ?? { count: 0, since: performance.now() };
    this.#counts.set(keyOf(mark), tries);
    if (error.code === 'OBEX_TOO_LARGE') return false;
    const mayPass = !leavesPhoneUsable(error) && performance.now() - tries.since < this.patienceMs;
    return ++tries.count < MAX_TRIES || mayPass;
  }

  forget(mark: Mark): void {
    this.#counts.delete(keyOf(mark));
  }

  keepOnly(marks: Mark[]): void {
    const kept = new Set(marks.map(keyOf));
    for (const key of this.#counts.keys()) if (!kept.has(key)) this.#counts.delete(key);
  }
}
