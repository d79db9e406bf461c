import { execFileSync } from 'node:child_process';
import manifest from '../../package.json';
import { ROOT } from '../support/runtimes';
import { inTurns } from './measure';

const evaluate = (script) => () =>
  Number(execFileSync(process.execPath, ['-e', script], { cwd: ROOT, encoding: 'utf8' }));

export async function loading() {
  const [ms] = await inTurns([
    evaluate(`
      const started = performance.now();
      for (const file of ${JSON.stringify(Object.values(manifest['node-red'].nodes))}) require('./' + file);
      console.log(performance.now() - started);`),
  ]);
  return [{ work: 'Loading all the nodes', ours: `${ms.toFixed(0)} ms`, target: 'under 50 ms', met: ms < 50 }];
}

export async function listingScaling() {
  // Both sizes handle the same number of entries in all, so that both pay their share of garbage collection.
  const time = (count) =>
    evaluate(`
      const { parseListing, writeListing } = require('./dist/lib/profiles/folder-listing');
      const entry = (_, size) => ({ name: 'R&D ' + size + '.jpg', kind: 'file', size, modified: new Date(size * 1000) });
      const entries = Array.from({ length: ${count} }, entry);
      const run = (times) => { while (times--) parseListing(Buffer.from(writeListing(entries))); };
      run(40000 / ${count});
      const started = performance.now();
      run(100000 / ${count});
      console.log((performance.now() - started) / (100000 / ${count}));`);
  const [small, large] = await inTurns([time(2000), time(20_000)], 5);
  const ours = `${small.toFixed(1)} ms to ${large.toFixed(1)} ms`;
  const ratio = large / small;
  return [
    { work: 'Ten times the listing entries (2000 to 20000)', ours, ratio, target: 'at most 12×', met: ratio <= 12 },
  ];
}
