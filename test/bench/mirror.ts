// obex-mirror in a real Node-RED, copying from another one's shared folder onto a real disk.
import assert from 'node:assert/strict';
import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { seededBytes } from '../support/files';
import { memoryRise } from '../support/memory';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { onTab } from '../support/probe-flow';
import { diskFolder, keep, median, ROUNDS } from './measure';

const COUNTS = [1200, 12_000];
const BODY = seededBytes(1000);

const start = async (nodes) => keep(await startNodeRed({ flows: onTab(nodes) }));

async function seconds(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** What the disk alone takes to make as many files safe, one after another. */
function writeSynced(count) {
  const folder = diskFolder();
  const directory = openSync(folder, 'r');
  for (let index = 0; index < count; index++) {
    writeFileSync(path.join(folder, 'part'), BODY, { flush: true });
    renameSync(path.join(folder, 'part'), path.join(folder, `${index}.csv`));
    fsyncSync(directory);
  }
  closeSync(directory);
}

async function runsOver(count) {
  const [shared, port] = [diskFolder(), await freePort()];
  for (let index = 0; index < count; index++) writeFileSync(path.join(shared, `${index}.csv`), BODY);
  await start([
    { id: 'server', type: 'obex-server-in', port, service: 'file-transfer', store: 'folder', folder: shared },
  ]);
  await waitForPort(port);
  const red = await start([
    { id: 'in', type: 'http in', method: 'get', url: '/mirror', wires: [['mirror']] },
    { id: 'device', type: 'obex-device', port, service: 'file-transfer' },
    {
      id: 'mirror',
      type: 'obex-mirror',
      device: 'device',
      folder: 'req.query.to',
      folderType: 'msg',
      wires: [[], ['out']],
    },
    { id: 'catch', type: 'catch', wires: [['out']] },
    { id: 'out', type: 'http response' },
  ]);
  async function run(folder, copied) {
    let time;
    const rise = await memoryRise(red.pid, async () => {
      time = await seconds(async () => {
        const counts = await (await fetch(`${red.url}/mirror?to=${encodeURIComponent(folder)}`)).json();
        assert.deepEqual(counts, { copied, skipped: count - copied, failed: 0 });
      });
    });
    return { time, rise };
  }

  const [firsts, repeats, floors] = [[], [], []];
  for (let round = 0; round < Math.min(ROUNDS, 3); round++) {
    const folder = diskFolder();
    firsts.push(await run(folder, count));
    repeats.push(await run(folder, 0));
    floors.push(await seconds(() => writeSynced(count)));
  }
  const timeOf = (runs) => median(runs.map(({ time }) => time));
  const shown = (runs) => `${timeOf(runs).toFixed(2)} s, +${Math.max(...runs.map(({ rise }) => rise)).toFixed(0)} MiB`;
  const files = `${count.toLocaleString('en')} files of 1 kB`;
  return [
    {
      work: `Mirror, first run over ${files}`,
      ours: shown(firsts),
      peer: `${median(floors).toFixed(2)} s (the disk alone)`,
      ratio: median(floors) / timeOf(firsts),
    },
    { work: `Mirror, second run over ${files}`, ours: shown(repeats) },
  ];
}

export async function mirroring() {
  const rows = [];
  for (const count of COUNTS) rows.push(...(await runsOver(count)));
  return rows;
}
