/** All the stack's timing comes from here, so that a simulation can run faster than life. Times are in ms. */
export interface Clock {
  now(): number;
  /** Returns a function that cancels the call. */
  after(delay: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  after(delay, callback) {
    const timeout = setTimeout(callback, Math.max(0, Math.ceil(delay)));
    return () => clearTimeout(timeout);
  },
};

/** One pending call at a time: starting it again replaces the last. */
export class Timer {
  #cancel?: () => void;

  constructor(private readonly clock: Clock) {}

  start(delay: number, callback: () => void): void {
    this.stop();
    this.#cancel = this.clock.after(delay, callback);
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }
}

/** Settles as `promise` does, or rejects with the signal's reason if that comes first. */
export async function abortable<Value>(promise: Promise<Value>, signal?: AbortSignal): Promise<Value> {
  let abort = (): void => undefined;
  const aborted = new Promise<never>((_resolve, reject) => (abort = () => reject(signal?.reason as Error)));
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  try {
    return await Promise.race([aborted, promise]);
  } finally {
    signal?.removeEventListener('abort', abort);
  }
}

/** As `abortable`, but resolves with undefined after `limit` ms. */
export async function within<Value>(
  clock: Clock,
  limit: number,
  promise: Promise<Value>,
  signal?: AbortSignal,
): Promise<Value | undefined> {
  const timer = new Timer(clock);
  const expired = new Promise<undefined>((resolve) => timer.start(limit, () => resolve(undefined)));
  try {
    return await abortable(Promise.race([promise, expired]), signal);
  } finally {
    timer.stop();
  }
}

export async function sleep(clock: Clock, delay: number, signal?: AbortSignal): Promise<void> {
  await within(clock, delay, new Promise(() => undefined), signal);
}
