// The half of bluetooth.ts that runs in the lab. obexd and a real Node-RED take turns, and store to the guest's tmpfs.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  eventually,
  fileWith,
  isPublished,
  linksGone,
  obexdSend,
  obexdSender,
  obexdServer,
  obexftpPush,
  PHONE,
} from '../lab/support/bluez';
import { start, stopPrograms } from '../lab/support/programs';
import { scratchFolder, seededBytes } from '../support/files';
import { startNodeRed } from '../support/node-red';
import { onTab } from '../support/probe-flow';
import { median } from './measure';

const MIB = 1024 * 1024;
const TICKS_PER_SECOND = 100;
const REST_MS = 300;

/** `send` gives the seconds that a file took. obexftp waits for an answer to each kilobyte, so it gets less to send. */
const SENDERS = [
  {
    sender: 'from obexd on L2CAP with SRM',
    body: seededBytes(MIB),
    send: async (file) => Number(/complete in (\S+) s/.exec(await obexdSend(PHONE, file))[1]),
  },
  {
    sender: 'from obexftp on RFCOMM',
    body: seededBytes(MIB / 4),
    async send(file) {
      const started = performance.now();
      await obexftpPush('hci1', 9, file);
      return (performance.now() - started) / 1000;
    },
  },
];

/** obexd can own its name once on a bus, and the sender has taken that. */
async function secondSessionBus() {
  const daemon = start('dbus-daemon', ['--session', '--print-address']);
  const [address] = await eventually(() => /^unix:.*(?=\n)/m.exec(daemon.output), 'a session bus');
  return { ...process.env, DBUS_SESSION_BUS_ADDRESS: address };
}

/** The seconds of processor time that a process has had, on all its threads. */
function processorTime(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** Resolves once a process has done what it had left, such as after a deploy or a transfer. */
function atRest(pid) {
  return eventually(async () => {
    const before = processorTime(pid);
    await sleep(REST_MS);
    return processorTime(pid) - before < 1.5 / TICKS_PER_SECOND;
  }, 'the server to rest');
}

/** Only one server can have the channel, so each is a function that starts it on a folder. */
async function contenders(nodeRed) {
  const env = await secondSessionBus();
  return {
    async obexd(folder) {
      const { child, stop } = await obexdServer(folder, { env });
      return { pid: child.pid, stop };
    },
    async ours(folder) {
      const inbox = { type: 'obex-server-in', transport: 'bluetooth', store: 'folder', folder, output: 'auto' };
      await nodeRed.deploy(onTab([{ id: 'inbox', ...inbox }]));
      await eventually(() => isPublished('1105'), 'our record');
      return { pid: nodeRed.pid, stop: () => nodeRed.deploy([]) };
    },
  };
}

async function transfer(serve, { body, send }) {
  const folder = scratchFolder();
  const { pid, stop } = await serve(folder);
  await linksGone();
  await atRest(pid);
  const before = processorTime(pid);
  const seconds = await send(fileWith('body.bin', body));
  await atRest(pid);
  const processor = (processorTime(pid) - before) / (body.length / MIB);
  assert.ok(readFileSync(path.join(folder, 'body.bin')).equals(body));
  await stop();
  await eventually(async () => !(await isPublished('1105')), 'the record to go');
  return { rate: body.length / seconds, processor };
}

function summary([first, ...later]) {
  const medianOf = (figure) => median(later.map((round) => round[figure]));
  return { rate: medianOf('rate'), processor: medianOf('processor'), firstRate: first.rate };
}

async function measure(rounds) {
  const nodeRed = await startNodeRed();
  await obexdSender();
  const servers = await contenders(nodeRed);
  const results = [];
  for (const sending of SENDERS) {
    const taken = { obexd: [], ours: [] };
    for (let round = 0; round <= rounds; round++) {
      for (const [name, serve] of Object.entries(servers)) {
        const { rate, processor } = await transfer(serve, sending);
        const figures = `${(rate / 1000).toFixed(0)} kB/s, ${processor.toFixed(2)} s a MiB`;
        console.log(`  round ${round}, ${sending.sender} to ${name}: ${figures}`);
        taken[name].push({ rate, processor });
      }
    }
    results.push({ sender: sending.sender, obexd: summary(taken.obexd), ours: summary(taken.ours) });
  }
  await nodeRed.stop();
  await stopPrograms();
  return results;
}

const [resultsFile, rounds] = process.argv.slice(2);
void measure(Number(rounds)).then((results) => writeFileSync(resultsFile, JSON.stringify(results)));
