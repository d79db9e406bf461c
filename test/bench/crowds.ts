// Many of OpenOBEX's clients at once, each sending a small file again and again under its own name.
import assert from 'node:assert/strict';
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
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

/** Starting and ending 200 programs takes both cores for a second, which no gateway's senders do. So that is left out. */
async function connectedSenders(port, files, count) {
  const script = `for file; do "$0" put ${port} "$file" ${count} <&3 || echo failed & done 3<&0; wait`;
  const shell = spawn('sh', ['-c', script, openobexPeer(), ...files], {
    env: { ...process.env, PEER_WAITS: '1' },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(shell, 'exit');
  const lines = createInterface(shell.stdout)[Symbol.asyncIterator]();
  async function allWait() {
    for (let left = files.length; left > 0; left--) assert.equal((await lines.next()).value, 'waiting');
  }
  await allWait();
  const goOn = Buffer.alloc(files.length);
  return {
    async send() {
      shell.stdin.write(goOn);
      await allWait();
    },
    async end() {
      shell.stdin.end(goOn);
      await exited;
    },
  };
}

async function crowdAt(env) {
  const [inbox, sources] = [diskFolder(), scratchFolder()];
  const receiver = keep(await receivingGateway({ inbox, shared: diskFolder(), env }));
  async function send(senders, count, around = (job) => job()) {
    const files = Array.from({ length: senders }, (_, index) => path.join(sources, `sensor-${index}.csv`));
    for (const file of files) writeFileSync(file, seededBytes(1024));
    const crowd = await connectedSenders(receiver.ports.folder, files, count);
    return storing(inbox, senders * count, () => around(crowd.send)).finally(crowd.end);
  }
  async function readsBeside(senders, count, disk) {
    let times;
    await send(senders, count, async (job) => {
      await receiver.call('/read');
      await job();
      times = (await receiver.call('/reads')).times.sort((a, b) => a - b);
    });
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
