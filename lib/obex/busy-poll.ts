import { availableParallelism } from 'node:os';

/** Waking a sleeping processor takes a good part of this, so a peer that answers within it is worth staying awake for. */
const QUICK_MS = 0.25;
/** On one core, polling would only keep a peer on the same machine from running. */
const HAS_SPARE_CORE = availableParallelism() > 1;

/**
 * Keeps the event loop from sleeping while an answer is due, but only as long as the peer keeps answering at once.
 * Other work goes on meanwhile, and a peer across a radio or most networks never sets it off.
 */
export class BusyPoll {
  #waitingSince?: number;
  #peerIsQuick = false;
  #polling = false;

  begin(): void {
    this.#waitingSince = performance.now();
    if (this.#peerIsQuick && !this.#polling) this.#poll();
  }

  end(): void {
    if (this.#waitingSince === undefined) return;
    this.#peerIsQuick = HAS_SPARE_CORE && this.#isEarly();
    this.#waitingSince = undefined;
  }

  #isEarly(): boolean {
    return this.#waitingSince !== undefined && performance.now() - this.#waitingSince < QUICK_MS;
  }

  readonly #poll = (): void => {
    this.#polling = this.#isEarly();
    if (this.#polling) setImmediate(this.#poll);
  };
}
