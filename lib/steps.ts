// Long work, written once for callers that want it done at once and for those that must not hold up other flows.
import { setImmediate } from 'node:timers/promises';

/** Work that yields wherever it may be paused. */
export type Steps<Result> = Generator<void, Result, void>;

const TURN_MS = 10;

export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

export async function inTurns<Result>(steps: Steps<Result>): Promise<Result> {
  for (let began = performance.now(); ;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() - began < TURN_MS) continue;
    await setImmediate();
    began = performance.now();
  }
}
