import { availableParallelism } from 'node:os';

/** Waking a sleeping processor takes a good part of this, so a peer that answers within it is worth staying awake for. */
const QUICK_MS = 0.25;
/** On one core, polling would only keep a peer on the same machine from running. */
const HAS_SPARE_CORE = availableParallelism() > 1;

/** A poll that fails costs as much as several that succeed save, as on a busy host. Too many mean a long rest. */
const FAILURE_COST = 3;
const MAX_CREDIT = 32;
const EXCHANGES_TO_REST = 1024;

/**
 * Keeps the event loop from sleeping while an answer is due, but only as long as the peer keeps answering at once.
 * Other work goes on meanwhile, and a peer across a radio or most networks never sets it off.
 */
export class BusyPoll {
  #waitingSince?: number;
  #peerIsQuick = false;
  #polling = false;
  #credit = MAX_CREDIT;
  #resting = 0;

  begin(): void {
    this.#waitingSince = performance.now();
    if (this.#peerIsQuick && !this.#polling) this.#poll();
  }

  end(): void {
    if (this.#waitingSince === undefined) return;
    const early = this.#isEarly();
    if (this.#peerIsQuick) this.#credit = Math.min(MAX_CREDIT, this.#credit + (early ? 1 : -FAILURE_COST));
    if (this.#credit < 0) [this.#credit, this.#resting] = [MAX_CREDIT, EXCHANGES_TO_REST];
    else if (this.#resting > 0) this.#resting--;
    this.#peerIsQuick = HAS_SPARE_CORE && early && this.#resting === 0;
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
