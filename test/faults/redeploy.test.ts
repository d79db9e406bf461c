import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../lib';
import { scratchFolder, seededBytes } from '../support/files';
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { onTab, recorded, recorder } from '../support/probe-flow';
import { until } from '../support/wait';

const DEPLOYS = 20;
const SLOW_TO_CLOSE = `module.exports = (RED) => RED.nodes.registerType('slow', function (config) {
  RED.nodes.createNode(this, config);
  this.on('input', (msg, send) => send(msg));
  this.on('close', (done) => setTimeout(done, 50));
});`;
const contentOf = (name) => seededBytes(Number.parseInt(name) % 3 ? 1000 : 2_000_000, name);

describe('a Node-RED that is redeployed while files arrive', () => {
  it(`loses and leaks nothing over ${DEPLOYS} deploys`, async function () {
    this.timeout(300_000);
    const [folder, port, log] = [scratchFolder(), await freePort(), path.join(scratchFolder(), 'announced')];
    const server = { id: 'server', type: 'obex-server-in', port, store: 'folder', folder, wires: [['record']] };
    const flows = onTab([server, recorder('record', log)]);
    const red = await startNodeRed({ flows });
    const descriptors = () => readdirSync(`/proc/${red.pid}/fd`).length;
    const acknowledged = [];
    let [next, sending] = [0, true];

    async function keepSending() {
      while (sending) {
        const client = await connect({ port }).catch(() => sleep(5));
        while (sending && client?.state === 'connected') {
          const name = `${next++}.bin`;
          await client.put({ name, body: contentOf(name) }).then(
            () => acknowledged.push(name),
            () => client.close(),
          );
        }
        await client?.close();
      }
    }

    try {
      await waitForPort(port);
      const idle = descriptors();
      const senders = Array.from({ length: 4 }, keepSending);
      for (let deploy = 0; deploy <= DEPLOYS; deploy++) {
        if (deploy > 0) await red.deploy(flows);
        const before = acknowledged.length;
        await until(() => acknowledged.length > before + 4, 'more files');
      }
      sending = false;
      await Promise.all(senders);

      const stored = readdirSync(folder).sort();
      assert.deepEqual(stored, [...new Set(recorded(log).map(({ name }) => name))].sort());
      assert.deepEqual(
        acknowledged.filter((name) => !stored.includes(name)),
        [],
      );
      for (const name of stored) assert.ok(readFileSync(path.join(folder, name)).equals(contentOf(name)), name);
      await until(() => descriptors() <= idle + 1, "every descriptor but the deploys' own connection to close");
      assert.doesNotMatch(red.log(), /Uncaught|Warning|port is in use/);
    } finally {
      sending = false;
      await red.stop();
    }
  });

  it('refuses while a deploy has not started, and serves again after one that does', async function () {
    this.timeout(120_000);
    const [folder, port, log] = [scratchFolder(), await freePort(), path.join(scratchFolder(), 'announced')];
    const server = { id: 'server', type: 'obex-server-in', port, store: 'folder', folder, maxConnections: 2 };
    const flows = onTab([{ ...server, wires: [['record']] }, recorder('record', log)]);
    const send = (name) =>
      connect({ port }).then((client) => client.put({ name, body: 'x' }).finally(() => client.disconnect()));
    const red = await startNodeRed({ flows });
    try {
      await waitForPort(port);
      const headers = { 'content-type': 'application/json', 'node-red-deployment-type': 'nodes' };
      const body = JSON.stringify([...flows, { id: 'new', z: 'tab', type: 'not-installed', x: 0, y: 0, wires: [] }]);
      await fetch(`${red.url}/flows`, { method: 'POST', headers, body });
      await until(() => /Waiting for missing types/.test(red.log()));
      for (const name of 'abcd') await assert.rejects(send(name), { responseCode: 0xd3 });
      assert.deepEqual(readdirSync(folder), []);
      await red.deploy(flows, 'nodes');
      await send('e');
      await until(() => recorded(log).length > 0);
      assert.deepEqual([readdirSync(folder), recorded(log).map(({ name }) => name)], [['e'], ['e']]);
    } finally {
      await red.stop();
    }
  });

  it('announces what it acknowledges while only the next node is restarted', async function () {
    this.timeout(120_000);
    const [port, log] = [await freePort(), path.join(scratchFolder(), 'announced')];
    const userDir = scratchFolder();
    mkdirSync(path.join(userDir, 'nodes'));
    writeFileSync(path.join(userDir, 'nodes', 'slow.js'), SLOW_TO_CLOSE);
    writeFileSync(path.join(userDir, 'nodes', 'slow.html'), '');
    const slow = (name) => ({ id: 'slow', type: 'slow', name, wires: [['record']] });
    const flows = (name) =>
      onTab([{ id: 'server', type: 'obex-server-in', port, wires: [['slow']] }, slow(name), recorder('record', log)]);
    const red = await startNodeRed({ flows: flows('first'), userDir });
    try {
      await waitForPort(port);
      const client = await connect({ port });
      const acknowledged = [];
      let sending = true;
      const sender = (async () => {
        for (let next = 0; sending; next++) {
          await client.put({ name: `${next}`, body: 'x' });
          acknowledged.push(`${next}`);
        }
      })();
      for (let deploy = 0; deploy < DEPLOYS; deploy++) await red.deploy(flows(`${deploy}`), 'nodes');
      sending = false;
      await sender.finally(() => client.close());
      await until(() => recorded(log).at(-1)?.name === acknowledged.at(-1), 'the last message');
      const announced = new Set(recorded(log).map(({ name }) => name));
      assert.deepEqual(
        acknowledged.filter((name) => !announced.has(name)),
        [],
      );
    } finally {
      await red.stop();
    }
  });
});
