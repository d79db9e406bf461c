import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { seededBytes } from '../support/files';
import { memoryRise } from '../support/memory';
import { openobexClient, openobexServer } from '../support/openobex';
import { closeLater } from '../support/wire';
import { receivingGateway, sendingGateway } from './gateways';
import { diskFolder, inTurns, keep, median, speedRow } from './measure';

const SIZE = 256 * 2 ** 20;
const SMALL = { count: 1000, size: 1024 };

/** Times `job`, and then a sync of what it wrote, which ours includes. */
function withSync(file, job) {
  return async () => {
    const seconds = await job();
    const started = performance.now();
    execFileSync('sync', [file]);
    return seconds + (performance.now() - started) / 1000;
  };
}

function plainCopy(from, to) {
  const started = performance.now();
  execFileSync('cp', ['--reflink=never', from, to]);
  return (performance.now() - started) / 1000;
}

async function delayed(port) {
  const proxy = spawn(process.execPath, [path.join(__dirname, 'delay-proxy.mjs'), port, 10], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  closeLater(() => proxy.stdin.end());
  return Number(await once(proxy.stdout, 'data'));
}

/** Files on the disk, OpenOBEX's servers and two Node-REDs. */
async function setUp() {
  const [shared, inbox] = [diskFolder(), diskFolder()];
  const [big, small, bytes] = [path.join(shared, 'big.bin'), path.join(shared, 'small.bin'), seededBytes(SIZE)];
  writeFileSync(big, bytes, { flush: true });
  writeFileSync(small, bytes.subarray(0, SMALL.size));
  const copy = path.join(inbox, 'big.bin');
  /** Each run starts with an empty inbox, so that neither side pays for freeing the last run's pages. */
  const checked = (job) => async (afterwards?) => {
    const seconds = await job();
    await afterwards?.();
    const names = readdirSync(inbox);
    if (names.includes('big.bin')) assert.ok(readFileSync(copy).equals(bytes));
    for (const name of names) rmSync(path.join(inbox, name));
    execFileSync('sync', ['--file-system', inbox]);
    await sleep(100);
    return seconds;
  };
  return {
    ...{ shared, big, small, copy, checked },
    theirs: { inbox: keep(await openobexServer(inbox)).port, shared: keep(await openobexServer(shared)).port },
    receiver: keep(await receivingGateway({ inbox, shared })),
    sender: keep(await sendingGateway()),
  };
}

export async function throughput() {
  const { big, copy, checked, theirs, receiver, sender } = await setUp();
  const jobs = [
    withSync(copy, () => openobexClient('put', theirs.inbox, big)),
    () => openobexClient('put', receiver.ports.folder, big),
    () => sender.run({ node: 'put', port: receiver.ports.folder, filename: big }),
    withSync(copy, () => openobexClient('get', theirs.shared, 'big.bin', copy)),
    () => sender.run({ node: 'get', port: receiver.ports.shared, name: 'big.bin', filename: copy }),
    withSync(copy, () => plainCopy(big, copy)),
  ].map(checked);
  const [theirPut, toUs, put, theirGet, get, plain] = await inTurns(jobs);

  const delays = [];
  for (const job of [jobs[2], jobs[4], jobs[2], jobs[4]]) {
    const both = (url) => Promise.all([receiver.call(url), sender.call(url)]);
    await both('/watch');
    await job(async () => delays.push(...(await both('/delay'))));
  }
  const delay = Math.max(...delays);
  return [
    speedRow("256 MiB from OpenOBEX's client to a folder", toUs, theirPut),
    speedRow('256 MiB, obex-put to obex-server-in', put, theirPut, 2.5),
    speedRow('256 MiB, obex-get from obex-server-in', get, theirGet),
    speedRow('256 MiB, cp and a sync, for scale', plain, theirPut),
    {
      work: 'Event-loop delay at full speed, worst p99',
      ours: `${delay.toFixed(1)} ms`,
      target: 'under 20 ms',
      met: delay < 20,
    },
  ];
}

export async function latency() {
  const { big, copy, checked, theirs, receiver, sender } = await setUp();
  const [inboxPort, sharedPort] = [await delayed(receiver.ports.folder), await delayed(receiver.ports.shared)];
  const jobs = [
    () => sender.run({ node: 'put', port: inboxPort, filename: big }),
    () => sender.run({ node: 'get', port: sharedPort, name: 'big.bin', filename: copy }),
  ];
  const [put, get] = await inTurns(jobs.map(checked), 3);
  // These take 4,096 round trips each and hardly any processor time, so they run once, together.
  const [theirPut, theirGet] = await Promise.all([
    openobexClient('put', await delayed(theirs.inbox), big),
    openobexClient('get', await delayed(theirs.shared), 'big.bin', `${copy}.theirs`),
  ]);
  return [
    speedRow('256 MiB put, 20 ms round trip', put, theirPut, 10),
    speedRow('256 MiB get, 20 ms round trip', get, theirGet, 10),
  ];
}

export async function smallObjects() {
  const { small, checked, theirs, receiver, sender } = await setUp();
  const fromOpenObex = (port) => () => openobexClient('put', port, small, SMALL.count);
  const fromUs = (port) => () => sender.run({ node: 'put', port, name: 'small.bin', ...SMALL });
  const { memory, folder } = receiver.ports;
  const jobs = [fromOpenObex(theirs.inbox), fromUs(memory), fromUs(folder), fromOpenObex(memory), fromOpenObex(folder)];
  const [pair, ...ours] = await inTurns(jobs.map(checked));
  const ways = ['obex-put to memory', 'obex-put to a folder', 'OpenOBEX to memory', 'OpenOBEX to a folder'];
  return ways.map((way, index) => speedRow(`1,000 objects of 1 KiB from one sender, ${way}`, ours[index], pair));
}

export async function memory() {
  const rows = [];
  for (const size of [SIZE, 8 * SIZE]) {
    const rises = [];
    for (let round = 0; round < 3; round++) {
      const [shared, inbox] = [diskFolder(), diskFolder()];
      const filename = path.join(shared, 'sparse.bin');
      writeFileSync(filename, '');
      truncateSync(filename, size);
      const env = { NODE_OPTIONS: `--import ${path.join(__dirname, 'slow-disk.mjs')}` };
      const [receiver, sender] = await Promise.all([receivingGateway({ inbox, shared, env }), sendingGateway()]);
      const rise = {};
      rise.receiver = await memoryRise(receiver.pid, async () => {
        rise.sender = await memoryRise(sender.pid, () =>
          sender.run({ node: 'put', port: receiver.ports.folder, filename }),
        );
      });
      await Promise.all([receiver.stop(), sender.stop()]);
      assert.equal(statSync(path.join(inbox, 'sparse.bin')).size, size);
      rmSync(inbox, { recursive: true });
      rises.push(rise);
    }
    for (const side of ['receiver', 'sender']) {
      const rise = median(rises.map((each) => each[side]));
      const work = `Memory above idle, ${size / 2 ** 20} MiB to a slow disk, ${side}`;
      rows.push({ work, ours: `${rise.toFixed(0)} MiB`, target: 'under 32 MiB', met: rise < 32 });
    }
  }
  return rows;
}
