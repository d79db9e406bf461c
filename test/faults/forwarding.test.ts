// The example "Forward to a collector", with each gateway and the collector in a Node-RED process of its own.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../lib';
import { authority } from '../support/certificates';
import { scratchFolder, seededBytes } from '../support/files';
import { collectorFlow, gatewayFlow } from '../support/forwarding';
import { seededRandom } from '../support/fuzz';
import { liveMemory, MEMORY_TAB } from '../support/live-memory';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { until } from '../support/wait';
import { closeAll, closeLater, tcpServer } from '../support/wire';

const [GATEWAYS, FILES, KILLS_EACH] = process.env.OBEX_SOAK ? [10, 10_000, 2] : [2, 300, 1];
const PATIENCE = process.env.OBEX_SOAK ? 1_200_000 : 180_000;
const SIZES = [0, 100, 5000, 20_000, 70_000, 300_000];
/** A link is cut after a random number of bytes, up to this many. */
const MAX_LINK_BYTES = 3_000_000;
const MAX_GROWTH_MIB = 4;

const contentOf = (number) => seededBytes(SIZES[Math.floor(number / GATEWAYS) % SIZES.length], number);

function filesBelow(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const files = entries.map((entry) => path.join(entry.parentPath, entry.name));
  return files.filter((file) => !file.includes(`${path.sep}.obex-`));
}

async function startMachine(flows, port) {
  const machine = { userDir: scratchFolder(), port, red: undefined };
  const start = async () => {
    machine.red = await startNodeRed({ flows: [...flows, ...MEMORY_TAB], userDir: machine.userDir });
    await waitForPort(port, PATIENCE);
  };
  closeLater(() => machine.red?.stop('SIGKILL'));
  await start();
  return Object.assign(machine, { crash: () => machine.red.stop('SIGKILL').then(start) });
}

/** Leads to `target`, and cuts each link in the end: in mid-file, or just as an answer is on its way. */
async function flakyLinks(target) {
  const below = seededRandom(14);
  const links = { cuts: 0 };
  const { port } = await tcpServer((near) => {
    const far = net.connect({ port: target, host: '127.0.0.1', noDelay: true }).on('error', () => {});
    const cutter = below(2) ? near : far;
    let left = below(MAX_LINK_BYTES);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('close', () => to.destroy());
      from.on('data', (bytes) => {
        left -= bytes.length;
        if (left > 0 || from !== cutter) return void to.write(bytes);
        if (!from.destroyed) links.cuts++;
        from.destroy();
      });
    }
  });
  return Object.assign(links, { port });
}

describe('gateways that forward to one collector over TLS', () => {
  afterEach(closeAll);

  it(`lose none of ${FILES} files from ${GATEWAYS} gateways, while links are cut and each process is killed`, async function () {
    this.timeout(3 * PATIENCE);
    const { issue } = authority();
    const [archive, collectorPort] = [scratchFolder(), await freePort()];
    const collecting = collectorFlow({ port: collectorPort, folder: archive, certificate: issue('collector') });
    const collector = await startMachine(collecting, collectorPort);
    const links = await flakyLinks(collectorPort);
    const gateways = [];
    for (let index = 0; index < GATEWAYS; index++) {
      const [port, certificate] = [await freePort(), issue(`gateway-${index}`)];
      gateways.push(
        await startMachine(gatewayFlow({ port, collectorPort: links.port, certificate, retry: 0.2 }), port),
      );
    }
    const machines = [...gateways, collector];
    const started = performance.now();
    const progress = { acknowledged: 0, allowed: 0, isOver: false };
    closeLater(() => (progress.isOver = true));

    /** A device sends each file until it hears Success, and never again. */
    async function sendAll({ port }, first) {
      let client;
      for (let number = first; number < FILES && !progress.isOver;) {
        try {
          if (progress.acknowledged >= progress.allowed) await sleep(10);
          else {
            client ??= await connect({ port });
            await client.put({ name: `${number}.bin`, body: contentOf(number) });
            progress.acknowledged++;
            number += GATEWAYS;
          }
        } catch {
          client = await client?.close().then(() => sleep(20));
          await sleep(20);
        }
      }
      await client?.close();
    }
    const sending = Promise.all(gateways.map(sendAll));
    const reached = (count) => until(() => progress.acknowledged >= count, `${count} files to be taken`, PATIENCE);
    const held = () =>
      gateways.flatMap(({ userDir }) =>
        ['obex-inbox', 'obex-outbox'].flatMap((name) => filesBelow(path.join(userDir, name))),
      );
    const isDrained = () => sleep(100).then(() => held().every((file) => file.endsWith('outbox.json')));
    async function memoryAfter(count) {
      progress.allowed = count;
      await reached(count);
      await until(isDrained, 'every inbox and outbox to empty', PATIENCE);
      return Promise.all(machines.map(({ red }) => liveMemory(red)));
    }

    // Devices are held back between kills, so that each comes in mid-stream however slowly a process starts.
    const victims = Array.from({ length: KILLS_EACH }, () => machines).flat();
    const step = (0.4 * FILES) / victims.length;
    for (const [index, victim] of victims.entries()) {
      progress.allowed = (index + 1) * step;
      await reached((index + 0.5) * step);
      await victim.crash();
    }
    const early = await memoryAfter(0.6 * FILES);
    const late = await memoryAfter(FILES);
    await sending;

    const copies = new Array(FILES).fill(0);
    for (const file of filesBelow(archive)) {
      const number = Number.parseInt(path.basename(file));
      assert.ok(readFileSync(file).equals(contentOf(number)), `${file} is damaged`);
      copies[number]++;
    }
    assert.deepEqual(
      [...copies.keys()].filter((number) => copies[number] === 0),
      [],
      'lost',
    );
    const repeats = copies.reduce((sum, count) => sum + count - 1, 0);
    // A gateway's kill can repeat one file coming in and one going out, and the collector's one from each gateway.
    assert.ok(links.cuts > 0 && repeats <= links.cuts + 3 * GATEWAYS * KILLS_EACH, `${repeats} repeats`);

    const growth = (kind) => Math.max(...late.map((memory, index) => memory[kind] - early[index][kind]));
    const seconds = (performance.now() - started) / 1000;
    console.log(
      `\n  ${FILES} files in ${seconds.toFixed(0)} s, ${victims.length} kills, ${links.cuts} cuts: ${repeats} repeats.` +
        ` Most growth over the last 40%: ${growth('holds').toFixed(1)} MiB held, ${growth('resident').toFixed(1)} MiB resident`,
    );
    assert.ok(growth('holds') < MAX_GROWTH_MIB);
  });
});
