/** Below a serial line at 300 baud, and a fortieth of IrDA at 9600. */
export const MIN_BYTES_PER_SECOND = 20;

/**
 * Tells a peer that trickles from one on a slow link: a byte now and then is never silence, but could hold a connection
 * for days. Waiting for the peer puts it behind, and each byte that moves makes up for some of that.
 */
export class Pace {
  #behindMs = 0;
  #sent = 0;
  #isResting = true;

  constructor(private readonly limitMs: number) {}

  /** Between requests, a peer may take its time. */
  rest(): void {
    this.#behindMs = this.#sent = 0;
    this.#isResting = true;
  }

  /** These count at the next arrival, since a slow link is still carrying them while its answer is awaited. */
  sent(bytes: number): void {
    this.#sent += bytes;
  }

  /** Takes note of bytes that have arrived. Gives false once the peer is too far behind. */
  keepsUp(bytes: number, waitedMs: number): boolean {
    const earnedMs = (1000 * (bytes + this.#sent)) / MIN_BYTES_PER_SECOND;
    if (!this.#isResting) this.#behindMs = Math.max(0, this.#behindMs + waitedMs - earnedMs);
    this.#sent = 0;
    this.#isResting = false;
    return this.#behindMs <= this.limitMs;
  }
}
