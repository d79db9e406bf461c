/** A bluetoothd that hangs must not hold up a redeploy. */
const STEP_TIMEOUT_MS = 3000;

/** Steps that undo a set-up. They run once, last first, and one that fails or hangs does not stop the rest. */
export class Cleanup {
  readonly #steps: (() => unknown)[] = [];
  #finished?: Promise<void>;

  get started(): boolean {
    return this.#finished !== undefined;
  }

  add(step: () => unknown): void {
    this.#steps.unshift(step);
  }

  run(): Promise<void> {
    return (this.#finished ??= this.#runSteps());
  }

  async #runSteps(): Promise<void> {
    for (const step of this.#steps) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, STEP_TIMEOUT_MS);
        const next = (): void => {
          clearTimeout(timer);
          resolve();
        };
        Promise.resolve().then(step).then(next, next);
      });
    }
  }
}
