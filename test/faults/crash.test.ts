import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../lib';
import { scratchFolder, seededBytes } from '../support/files';
import { seededRandom } from '../support/fuzz';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { onTab, recorded, recorder } from '../support/probe-flow';
import { until } from '../support/wait';

const KILLS = process.env.OBEX_SOAK ? 100 : 6;
const SENDERS = 8;
const SIZES = [0, 100, 5000, 70_000, 1_500_000];

const contentOf = (name) => seededBytes(SIZES[Number.parseInt(name) % SIZES.length], name);

describe('a Node-RED that is killed while files arrive', () => {
  it(`keeps and announces every stored file, and shows no partial one, over ${KILLS} kills`, async function () {
    this.timeout(KILLS * 60_000);
    const [folder, userDir, port] = [scratchFolder(), scratchFolder(), await freePort()];
    const log = path.join(userDir, 'announced');
    const server = { id: 'server', type: 'obex-server-in', port, store: 'folder', folder, wires: [['record']] };
    const flows = onTab([server, recorder('record', log)]);
    const below = seededRandom(9);
    const acknowledged = new Set();
    const checked = new Set();
    let next = 0;

    async function sendUntilKilled() {
      const client = await connect({ port });
      try {
        for (;;) {
          const name = `${next++}.bin`;
          await client.put({ name, body: contentOf(name) });
          acknowledged.add(name);
        }
      } finally {
        await client.close();
      }
    }

    function checkVisibleFiles() {
      const visible = new Set(readdirSync(folder).filter((name) => !name.startsWith('.')));
      for (const name of acknowledged) assert.ok(visible.has(name), `${name} was acknowledged, but is lost`);
      for (const name of visible) {
        if (!checked.has(name))
          assert.ok(readFileSync(path.join(folder, name)).equals(contentOf(name)), `${name} is damaged`);
        checked.add(name);
      }
    }

    for (let kills = 0; kills <= KILLS; kills++) {
      const red = await startNodeRed({ flows, userDir });
      try {
        await waitForPort(port);
        const announced = new Set(recorded(log).map(({ name }) => name));
        assert.deepEqual(
          readdirSync(folder).filter((name) => !announced.has(name)),
          [],
          'left over, or never announced',
        );
        if (kills === KILLS) break;
        const before = acknowledged.size;
        const senders = Promise.allSettled(Array.from({ length: SENDERS }, sendUntilKilled));
        await until(() => acknowledged.size > before, 'a first file');
        await sleep(below(200));
        await red.stop('SIGKILL');
        await senders;
      } finally {
        await red.stop();
      }
      checkVisibleFiles();
    }
    const recovered = recorded(log).filter((entry) => entry.recovered).length;
    console.log(`\n  ${KILLS} kills: ${acknowledged.size} files acknowledged, ${recovered} announced after a restart`);
  });
});
