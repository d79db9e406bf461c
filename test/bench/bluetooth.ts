// Our server against obexd on the lab's virtual adapters, with the same senders. Run alone: npm run bench:bluetooth
import { mkdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/files';

/** For each sender: the median bytes a second into `obexd` and into `ours`, and `ratio`, ours to obexd's. */
export async function bluetoothAgainstObexd() {
  const { root, runInLab } = await import('../lab/stage.mjs');
  const cache = path.join(root, '.cache');
  mkdirSync(cache, { recursive: true });
  const results = path.join(scratchFolder(cache), 'results.json');
  const status = await runInLab((stage) => ['node', path.join(stage, 'test/bench/bluetooth-guest.js'), results]);
  if (status !== 0) throw new Error(`The lab ended with status ${status}.`);
  return JSON.parse(readFileSync(results, 'utf8'));
}

async function report() {
  const rate = (bytesPerSecond) => `${(bytesPerSecond / 1000).toFixed(0)} kB/s`;
  for (const { sender, obexd, ours, ratio } of await bluetoothAgainstObexd()) {
    console.log(`Bluetooth, ${sender}: obexd ${rate(obexd)}, obex-server-in ${rate(ours)}, ${ratio.toFixed(2)}×`);
  }
}

if (require.main === module) void report();
