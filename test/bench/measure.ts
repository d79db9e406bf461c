import { statfsSync } from 'node:fs';
import { scratchFolder } from '../support/files';
import { closeLater } from '../support/wire';

const TMPFS = 0x01021994;

/** An empty folder on a real disk: under BENCH_FOLDER, or else /var/tmp. */
export function diskFolder() {
  const folder = scratchFolder(process.env.BENCH_FOLDER ?? '/var/tmp');
  if (statfsSync(folder).type === TMPFS) throw new Error(`${folder} is in memory. Set BENCH_FOLDER to one on a disk.`);
  return folder;
}

/** Stops a process when its benchmark ends. */
export function keep(process) {
  closeLater(() => process.stop());
  return process;
}

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the jobs in turns, so that all meet the same noise, after a round of warming up. Gives each one's median. */
export async function inTurns(jobs, rounds = ROUNDS) {
  const results = jobs.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, job] of jobs.entries()) results[index].push(await job());
  }
  return results.map((values) => median(values.slice(1)));
}

/** A row that compares two times in seconds. */
export function speedRow(work, ours, peer, atLeast?) {
  const ratio = peer / ours;
  const target = atLeast ? { target: `at least ${atLeast}×`, met: ratio >= atLeast } : {};
  return { work, ours: `${ours.toFixed(3)} s`, peer: `${peer.toFixed(3)} s`, ratio, ...target };
}
