const FREE_TRIES = 3;
const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 8000;
const FORGET_AFTER_MS = 600_000;
const MAX_ADDRESSES = 4096;

/**
 * Slows guessing, by address. The pause comes before the next password is looked at, right or wrong, so that neither
 * many connections at once nor hanging up early gets round it.
 */
export class WrongPasswords {
  /** In the order of their latest failure. */
  readonly #failures = new Map<string, { count: number; at: number }>();

  add(address: string, now = performance.now()): void {
    const earlier = this.#failures.get(address);
    const count = earlier && now - earlier.at < FORGET_AFTER_MS ? earlier.count + 1 : 1;
    this.#failures.delete(address);
    this.#failures.set(address, { count, at: now });
    const [oldest = address] = this.#failures.keys();
    if (this.#failures.size > MAX_ADDRESSES) this.#failures.delete(oldest);
  }

  /** How many milliseconds are left until this address may try again. */
  pauseFor(address: string, now = performance.now()): number {
    const { count = 0, at = 0 } = this.#failures.get(address) ?? {};
    if (count < FREE_TRIES) return 0;
    return Math.max(0, at + Math.min(MAX_PAUSE_MS, FIRST_PAUSE_MS * 2 ** (count - FREE_TRIES)) - now);
  }
}
