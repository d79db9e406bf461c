import { setImmediate as nextTurn } from 'node:timers/promises';

/** A clock that jumps from one timer to the next, as soon as all else has settled. */
export class FakeClock {
  #now = 0;
  #timers = [];

  now() {
    return this.#now;
  }

  get pendingTimers() {
    return this.#timers.length;
  }

  after(delay, callback) {
    const timer = { at: this.#now + Math.max(0, delay), callback };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return () => {
      const index = this.#timers.indexOf(timer);
      if (index >= 0) this.#timers.splice(index, 1);
    };
  }

  /** Lets time pass until `probe` gives something truthy, and resolves with it. */
  async until(probe, limit = 600_000) {
    const deadline = this.#now + limit;
    for (;;) {
      await nextTurn();
      const result = probe();
      if (result) return result;
      if (this.#now > deadline) throw new Error(`Still waiting after ${limit} ms of simulated time.`);
      // With no timer left, only real input and output can help, and that gets a long while.
      const timer = this.#timers.shift();
      this.#now = timer?.at ?? this.#now + 1;
      timer?.callback();
    }
  }

  /** Lets time pass until `promise` settles, and settles as it does. */
  async run(promise, limit?) {
    let settled = false;
    const settle = () => (settled = true);
    promise.then(settle, settle);
    await this.until(() => settled, limit);
    return promise;
  }

  pass(delay) {
    return this.run(new Promise((resolve) => this.after(delay, resolve)), delay + 1);
  }
}
