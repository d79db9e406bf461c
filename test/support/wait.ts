import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy, and resolves with it. */
export async function until(probe, what = 'a condition', timeout = 20_000) {
  const deadline = performance.now() + timeout;
  for (let pause = 1; ; pause = Math.min(pause * 2, 20)) {
    const result = await probe();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(pause);
  }
}
