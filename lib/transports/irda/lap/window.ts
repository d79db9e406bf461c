const MODULUS = 8;

/** Sequence numbers for both directions, and the frames that the peer has yet to acknowledge. */
export class Window {
  /** The number of the next frame that we will accept. */
  expected = 0;
  readonly #unacknowledged: Buffer[] = [];
  #oldest = 0;

  constructor(private readonly size: number) {}

  /** Whether frame `ns` is the next in order. Any other is a repeat, or follows a lost one and will come again. */
  accept(ns: number): boolean {
    if (ns !== this.expected) return false;
    this.expected = (ns + 1) % MODULUS;
    return true;
  }

  /** Removes and returns the frames before `nr`. Undefined if that covers a frame that was never sent. */
  acknowledge(nr: number): Buffer[] | undefined {
    const count = (nr - this.#oldest + MODULUS) % MODULUS;
    if (count > this.#unacknowledged.length) return undefined;
    this.#oldest = nr;
    return this.#unacknowledged.splice(0, count);
  }

  /** The frames for one turn: whatever the last turn did not get across, then new ones while there is room. */
  fill(next: () => Buffer | undefined): { ns: number; info: Buffer }[] {
    while (this.#unacknowledged.length < this.size) {
      const info = next();
      if (!info) break;
      this.#unacknowledged.push(info);
    }
    return this.#unacknowledged.map((info, index) => ({ ns: (this.#oldest + index) % MODULUS, info }));
  }
}
