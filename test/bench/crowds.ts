// Many of OpenOBEX's clients at once, each sending a small file again and again under its own name.
import assert from 'node:assert/strict';
import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { compiled, slowSyncs } from '../support/compiled';
import { scratchFolder, seededBytes } from '../support/files';
import { openobexPeer } from '../support/openobex';
import { receivingGateway } from './gateways';
import { diskFolder, inTurns, keep, median } from './measure';

const run = promisify(execFile);
const rate = (perSecond) => `${Math.round(perSecond).toLocaleString('en')} files/s`;

/** Gives the files a second that `job` stored in `folder`, and empties that. */
async function storing(folder, total, job) {
  const started = performance.now();
  await job();
  const seconds = (performance.now() - started) / 1000;
  assert.equal(readdirSync(folder).length, total);
  // Set aside, not deleted: ext4 can be slow to make files just after many were deleted.
  renameSync(folder, path.join(diskFolder(), 'done'));
  mkdirSync(folder);
  execFileSync('sync', ['--file-system', folder]);
  return total / seconds;
}

async function crowdAt(env) {
  const [inbox, sources] = [diskFolder(), scratchFolder()];
  const receiver = keep(await receivingGateway({ inbox, shared: diskFolder(), env }));
  const send = (senders, count) => {
    const files = Array.from({ length: senders }, (_, index) => path.join(sources, `sensor-${index}.csv`));
    for (const file of files) writeFileSync(file, seededBytes(1024));
    const script = `for file; do "$0" put ${receiver.ports.folder} "$file" ${count} >/dev/null & done; wait`;
    return storing(inbox, senders * count, () => run('sh', ['-c', script, openobexPeer(), ...files]));
  };
  async function readsBeside(senders, count, disk) {
    await receiver.call('/read');
    await send(senders, count);
    const times = (await receiver.call('/reads')).times.sort((a, b) => a - b);
    const [usual, worst] = [median(times), times[Math.floor(times.length * 0.99)]];
    const ours = `${usual.toFixed(1)} ms; p99 ${worst.toFixed(1)} ms`;
    return {
      work: `Another flow's readFile beside ${senders} senders, ${disk}`,
      ours,
      target: 'under 20 ms',
      met: worst < 20,
    };
  }
  return { send, readsBeside };
}

export async function crowd() {
  const [{ send, readsBeside }, folder] = [await crowdAt({}), diskFolder()];
  const writers = compiled('plain-writers', '-pthread');
  const [ours, plain] = await inTurns([
    () => send(32, 200),
    () => storing(folder, 6400, () => run(writers, [folder, '32', '200'])),
  ]);
  const work = '32 senders of 1 KiB files, against 32 threads that only store them';
  return [
    {
      work,
      ours: rate(ours),
      peer: rate(plain),
      ratio: ours / plain,
      target: 'at least 0.3×',
      met: ours / plain >= 0.3,
    },
    await readsBeside(200, 50, 'real disk'),
  ];
}

export async function crowdOnSlowCard() {
  const { send, readsBeside } = await crowdAt(slowSyncs());
  const [alone, ours] = await inTurns([() => send(1, 20), () => send(64, 30)], 3);
  return [
    { work: 'One sender of 1 KiB files, 20 ms added to each sync', ours: rate(alone) },
    { work: '64 such senders', ours: rate(ours), target: 'at least 150', met: ours >= 150 },
    await readsBeside(64, 50, 'slow syncs'),
    await readsBeside(200, 20, 'slow syncs'),
  ];
}
