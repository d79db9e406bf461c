import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { connect } from '../../lib';
import { slowSyncs } from '../support/compiled';
import { scratchFolder } from '../support/files';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { onTab } from '../support/probe-flow';
import { until } from '../support/wait';

const syncProcessOf = ({ pid }) => Number(spawnSync('pgrep', ['-P', String(pid), '-x', 'obex-sync']).stdout);
const hasEnded = (pid) => !existsSync(`/proc/${pid}`) || /State:\s+Z/.test(readFileSync(`/proc/${pid}/status`, 'utf8'));

describe('a crowd at a disk whose syncs are slow', function () {
  this.timeout(120_000);

  async function withCrowd(meanwhile) {
    const [folder, port] = [scratchFolder(), await freePort()];
    const flows = onTab([{ id: 'server', type: 'obex-server-in', port, store: 'folder', folder }]);
    const red = await startNodeRed({ flows, env: slowSyncs() });
    const acknowledged = [];
    let sending = true;
    try {
      await waitForPort(port);
      const send = async (_, sender) => {
        const client = await connect({ port });
        for (let count = 0; sending; count++) {
          await client.put({ name: `${sender}-${count}`, body: `${sender}-${count}` });
          acknowledged.push(`${sender}-${count}`);
        }
        await client.close();
      };
      const ends = Promise.allSettled(Array.from({ length: 48 }, send));
      const helper = await until(() => syncProcessOf(red), 'the process that syncs', 60_000);
      const more = (before = acknowledged.length) =>
        until(() => acknowledged.length > before + 100, 'more files', 60_000);
      await meanwhile({ red, helper, more });
      sending = false;
      const failures = (await ends).filter(({ status }) => status === 'rejected');
      for (const name of acknowledged) assert.equal(readFileSync(path.join(folder, name), 'utf8'), name);
      return { failures, others: readdirSync(folder).length - acknowledged.length };
    } finally {
      sending = false;
      await red.stop();
    }
  }

  it('is served on, without an error, when the process that syncs for it is killed', async () => {
    const outcome = await withCrowd(async ({ helper, more }) => {
      await more();
      process.kill(helper, 'SIGKILL');
      await more();
    });
    assert.deepEqual(outcome, { failures: [], others: 0 });
  });

  it('leaves no process behind when Node-RED is killed', async () => {
    await withCrowd(async ({ red, helper }) => {
      await red.stop('SIGKILL');
      await until(() => hasEnded(helper), 'the process to end');
    });
  });
});
