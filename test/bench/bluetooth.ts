// npm run bench:bluetooth: our inbox against obexd on the lab's virtual adapters, with the same senders.
import { mkdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/files';
import { ROUNDS } from './measure';

async function measureInLab() {
  const { root, runCompiled } = await import('../support/stage.mjs');
  const cache = path.join(root, '.cache');
  mkdirSync(cache, { recursive: true });
  const results = path.join(scratchFolder(cache), 'results.json');
  const guest = (stage) => ['node', path.join(stage, 'test/bench/bluetooth-guest.js'), results, String(ROUNDS)];
  const status = await runCompiled('test/lab/lab', guest);
  if (status !== 0) throw new Error(`The lab ended with status ${status}.`);
  return JSON.parse(readFileSync(results, 'utf8'));
}

const kB = (rate) => `${(rate / 1000).toFixed(0)} kB/s`;

function describe({ rate, processor, firstRate }) {
  return `${kB(rate)}, ${processor.toFixed(2)} s of processor time for each MiB; the first file at ${kB(firstRate)}`;
}

async function report() {
  for (const { sender, obexd, ours } of await measureInLab()) {
    console.log(`Bluetooth, ${sender}: ${(ours.rate / obexd.rate).toFixed(2)}× obexd's rate (the target is 1×)`);
    console.log(`  obexd:          ${describe(obexd)}`);
    console.log(`  obex-server-in: ${describe(ours)}`);
  }
}

void report();
