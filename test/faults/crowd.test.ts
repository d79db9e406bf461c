import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { connect } from '../../lib';
import { scratchFolder, seededBytes } from '../support/files';
import { memoryRise } from '../support/memory';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { onTab, recorded, recorder } from '../support/probe-flow';
import { closeAll, closeLater } from '../support/wire';

const SENDERS = 200;
const SIZE = 4 * 2 ** 20;
/** The cap that docs/performance.md states. The senders offer 800 MiB at once. */
const CAP_MIB = 256;

const md5 = (bytes) => createHash('md5').update(bytes).digest('hex');
const pool = seededBytes(SIZE + SENDERS);
const contentOf = (index) => pool.subarray(index, index + SIZE);
const stalls = (index) => index % 4 === 0;

async function* stalling(index, onStall) {
  yield contentOf(index).subarray(0, SIZE - 1000);
  onStall();
  await new Promise(() => {});
}

describe(`${SENDERS} senders at once, a quarter of them stalled near their end`, () => {
  afterEach(closeAll);

  for (const store of ['folder', 'memory']) {
    it(`finish into ${store} byte for byte, within ${CAP_MIB} MiB`, async function () {
      this.timeout(300_000);
      const [port, log] = [await freePort(), path.join(scratchFolder(), 'announced')];
      const server = {
        id: 'server',
        type: 'obex-server-in',
        port,
        store,
        folder: scratchFolder(),
        wires: [['record']],
      };
      const red = await startNodeRed({ flows: onTab([server, recorder('record', log)]) });
      closeLater(() => red.stop());
      await waitForPort(port);

      const send = (client, index) =>
        new Promise((resolve, reject) => {
          const body = stalls(index) ? stalling(index, resolve) : contentOf(index);
          client.put({ name: String(index), length: SIZE, body }).then(resolve, reject);
        });
      const rise = await memoryRise(red.pid, async () => {
        const clients = await Promise.all(
          Array.from({ length: SENDERS }, () => connect({ port }, { timeoutMs: 200_000 })),
        );
        closeLater(() => Promise.all(clients.map((client) => client.close())));
        await Promise.all(clients.map(send));
      });

      const got = recorded(log).map(({ name, hash, filename }) => [Number(name), hash ?? md5(readFileSync(filename))]);
      const finishers = [...Array(SENDERS).keys()].filter((index) => !stalls(index));
      assert.deepEqual(
        got.sort(([a], [b]) => a - b),
        finishers.map((index) => [index, md5(contentOf(index))]),
      );
      console.log(`\n  ${store}: memory rose by ${Math.round(rise)} MiB`);
      assert.ok(rise < CAP_MIB, `${rise} MiB`);
    });
  }
});
