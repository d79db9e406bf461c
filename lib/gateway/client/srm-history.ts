import type { SrmOutcome } from '../../obex/client/request';

/** A link can also break by chance at that moment, which must not slow a device down for good. */
const PAUSE_MS = 3_600_000;

/** Keeps the offer of Single Response Mode from a device that hangs up on it, as BlueCove does. */
export class SrmHistory {
  #hasAnswered = false;
  #pausedUntil = 0;

  get mayOffer(): boolean {
    return performance.now() >= this.#pausedUntil;
  }

  /** Takes how the offer fared on one connection. */
  note(outcome: SrmOutcome | undefined): void {
    if (outcome === 'accepted' || outcome === 'declined') this.#hasAnswered = true;
    if (outcome === 'hung-up' && !this.#hasAnswered) this.#pausedUntil = performance.now() + PAUSE_MS;
  }
}
