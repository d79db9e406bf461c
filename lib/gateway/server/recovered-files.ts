import type { Stats } from 'node:fs';
import { type ErrorCode, toObexError } from '../../errors';
import { ignore } from '../../storage/errors';
import type { Recovered } from '../../storage/inbox/recovery';
import { fingerprint, statIfExists } from '../../storage/placement';
import { Backoff } from '../outbox/backoff';
import { type Notice, reviveNotice } from './notice';

const LONGEST_WAIT_MS = 60_000;

/** An outbox that is full, has lost its disk, or is being deployed. Other refusals last until a setting changes. */
const PASSING = new Set<ErrorCode>(['OBEX_QUEUE_FULL', 'OBEX_STORAGE', 'OBEX_CLOSED']);

interface Refused extends Recovered {
  stats: Stats;
}

function statsOf({ arrival }: Recovered): Promise<Stats | undefined> {
  return statIfExists(arrival.path).catch(ignore);
}

/** Announces the files that an inbox finds as it starts. No sender will try those again, so this does. */
export class RecoveredFiles {
  readonly #refused: Refused[] = [];
  readonly #backoff = new Backoff(LONGEST_WAIT_MS);
  #retrying?: Promise<void>;
  #isClosed = false;

  constructor(private readonly notify: (notice: Notice) => Promise<unknown>) {}

  /** Resolves once each has been offered once. */
  async announce(files: Recovered[]): Promise<void> {
    for (const file of files) await this.#offer(file);
  }

  /** Leaves those that nothing has taken to the next start. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#backoff.wake();
    await this.#retrying;
  }

  async #offer(file: Recovered): Promise<void> {
    const { arrival, details } = file;
    try {
      await this.notify({ ...reviveNotice(details), filename: arrival.path, recovered: true });
    } catch (error) {
      const stats = PASSING.has(toObexError(error).code) ? await statsOf(file) : undefined;
      if (!stats || this.#isClosed) return arrival.release();
      this.#refused.push({ ...file, stats });
      this.#retrying ??= this.#retry();
      return;
    }
    this.#backoff.reset();
    // The sender may have been told Success, so the file stays whatever the answer is.
    await arrival.settle();
  }

  async #retry(): Promise<void> {
    while (this.#refused.length > 0) {
      await this.#backoff.wait(this.#backoff.next());
      for (const file of this.#refused.splice(0)) {
        // The flow may have moved it, and another file may have its name by now.
        const now = await statsOf(file);
        const isSame = now !== undefined && fingerprint(now) === fingerprint(file.stats);
        await (isSame && !this.#isClosed ? this.#offer(file) : file.arrival.release());
      }
    }
    this.#retrying = undefined;
  }
}
