import { ObexError } from '../../errors';

/** How often one message is passed on before its repeats are only counted. */
const MAX_REPEATS = 10;
/** How many different messages are followed. Further ones are counted together, by code. */
const MAX_MESSAGES = 100;
const FIRST_COUNT_MS = 10_000;
const LATER_COUNTS_MS = 60_000;

/** `repeated` is how many errors this one stands for, where it is a count. */
export type Report<Details> = (error: ObexError, details: Details, repeated?: number) => void;

interface Entry<Details> {
  /** How many more may be passed on one by one. */
  allowance: number;
  counted: number;
  latest: [ObexError, Details];
  isQuiet: boolean;
  timer?: NodeJS.Timeout;
}

/** Passes errors on, but only counts those that keep coming, so that one bad client cannot fill a log or a flow. */
export class ErrorTally<Details> {
  readonly #entries = new Map<string, Entry<Details>>();
  #closed = false;

  constructor(private readonly report: Report<Details>) {}

  add(error: ObexError, details: Details): void {
    const isFollowed = this.#entries.has(error.message) || this.#entries.size < MAX_MESSAGES;
    const key = isFollowed ? error.message : error.code;
    let entry = this.#entries.get(key);
    if (!entry) {
      entry = { allowance: isFollowed ? MAX_REPEATS : 1, counted: 0, latest: [error, details], isQuiet: false };
      this.#entries.set(key, entry);
      this.#countAfter(FIRST_COUNT_MS, key, entry);
    }
    entry.latest = [error, details];
    entry.isQuiet = false;
    if (entry.allowance-- > 0) this.report(error, details);
    else entry.counted++;
  }

  /** Reports what has been counted so far. */
  close(): void {
    this.#closed = true;
    for (const entry of this.#entries.values()) {
      clearTimeout(entry.timer);
      this.#reportCount(entry);
    }
  }

  #countAfter(ms: number, key: string, entry: Entry<Details>): void {
    if (this.#closed) return;
    const count = (): void => {
      this.#reportCount(entry);
      if (entry.isQuiet) this.#entries.delete(key);
      else this.#countAfter(LATER_COUNTS_MS, key, entry);
      entry.isQuiet = true;
    };
    entry.timer = setTimeout(count, ms).unref();
  }

  #reportCount(entry: Entry<Details>): void {
    const { counted, latest } = entry;
    if (counted === 0) return;
    entry.counted = 0;
    const [{ code, message, responseCode }, details] = latest;
    const summary = counted === 1 ? message : `${message} (${counted} more like this were counted.)`;
    this.report(new ObexError(code, summary, { responseCode }), details, counted);
  }
}
