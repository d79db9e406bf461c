// Counts the failed fetches of each message, so that one which the phone never gives does not hold up the rest.
import { ObexError } from '../../errors';
import { addressOf, localPart, type PhoneMessage } from '../../messages/message';
import { ResponseCode } from '../../obex/wire/codes';
import type { Mark } from './seen';

const MAX_TRIES = 3;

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
  readonly #counts = new Map<string, number>();

  get size(): number {
    return this.#counts.size;
  }

  has(mark: Mark): boolean {
    return this.#counts.has(keyOf(mark));
  }

  /** Gives whether the message is worth another try. */
  fail(mark: Mark, { code }: ObexError): boolean {
    const count = (this.#counts.get(keyOf(mark)) ?? 0) + 1;
    this.#counts.set(keyOf(mark), count);
    return count < MAX_TRIES && code !== 'OBEX_TOO_LARGE';
  }

  forget(mark: Mark): void {
    this.#counts.delete(keyOf(mark));
  }

  keepOnly(marks: Mark[]): void {
    const kept = new Set(marks.map(keyOf));
    for (const key of this.#counts.keys()) if (!kept.has(key)) this.#counts.delete(key);
  }
}
