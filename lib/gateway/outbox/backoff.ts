const FIRST_WAIT_MS = 1000;
/** Gateways that lost their collector together should not all come back together. */
const JITTER = 0.2;

/** The waits of a loop that works until something fails. They run on timers, so a clock that jumps changes nothing. */
export class Backoff {
  #failures = 0;
  #isWoken = false;
  #resume?: () => void;

  constructor(private readonly longestMs: number) {}

  /** How long to wait after one more failure. */
  next(): number {
    const full = Math.min(this.longestMs, FIRST_WAIT_MS * 2 ** this.#failures++);
    return full * (1 - JITTER * Math.random());
  }

  reset(): void {
    this.#failures = 0;
  }

  /** Ends the wait in hand. One that comes during a try ends the wait after it, since that try began too early. */
  wake(): void {
    this.#isWoken = true;
    this.#resume?.();
  }

  beginTry(): void {
    this.#isWoken = false;
  }

  async wait(milliseconds: number): Promise<void> {
    if (this.#isWoken) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#resume = resolve;
      timer = setTimeout(resolve, milliseconds);
    });
    clearTimeout(timer);
    this.#resume = undefined;
  }
}
