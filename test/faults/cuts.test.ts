import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { scratchFolder, seededBytes } from '../support/files';
import { stopFlow } from '../support/flows';
import { startPair } from '../support/obex-flow';
import { until } from '../support/wait';
import { closeAll, onPackets, tcpServer } from '../support/wire';

const BYTES = seededBytes(1000);

/** Passes `allowance` whole packets, counting both directions, and cuts the link in place of the next. */
async function cuttingProxy() {
  const proxy = { target: 0, allowance: Infinity, cuts: 0, open: 0 };
  const { port } = await tcpServer((near) => {
    const far = net.connect({ port: proxy.target, host: '127.0.0.1', noDelay: true }).on('error', () => {});
    let isCut = false;
    proxy.open++;
    far.on('close', () => proxy.open--);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('close', () => to.end());
      onPackets(from, (packet) => {
        if (isCut) return;
        isCut = proxy.allowance-- === 0;
        if (!isCut) return to.write(packet);
        proxy.cuts++;
        [near, far].forEach((socket) => socket.end());
      });
    }
  });
  return Object.assign(proxy, { port });
}

describe('a link that is cut at each packet boundary in turn', () => {
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });

  for (const srm of [true, false]) {
    for (const warm of [false, true]) {
      for (const id of ['put', 'get', 'setpath']) {
        it(`ends a ${id} once, with srm ${srm}, ${warm ? 'on an open connection' : 'from mutual authentication on'}`, async () => {
          const [folder, near, proxy] = [scratchFolder(), scratchFolder(), await cuttingProxy()];
          mkdirSync(path.join(folder, 'a', 'b'), { recursive: true });
          writeFileSync(path.join(folder, 'a', 'b', 'source'), BYTES);
          const flow = await startPair({
            credentials: { server: { password: 'secret' }, device: { password: 'secret' } },
            server: { service: 'file-transfer', store: 'folder', folder, packetSize: 255 },
            device: { port: proxy.port, packetSize: 255, srm, verifyPeer: true },
            get: { output: 'file', filename: near },
            setpath: { path: '/a/b' },
          });
          proxy.target = flow.port;
          const hangUp = async () => {
            proxy.allowance = Infinity;
            await flow.run('connect', { obex: { action: 'disconnect' } });
            await until(() => proxy.open === 0 && readdirSync(folder).length === 1, 'the server to clear up');
          };

          let allowance = 0;
          for (; proxy.cuts === allowance; allowance++) {
            if (warm) await flow.run('connect');
            proxy.allowance = allowance;
            const name = id === 'put' ? `cut ${allowance}` : 'source';
            const code = await flow.run(id, { payload: BYTES, obex: { name, folder: '/a/b' } }).then(
              () => 'done',
              (error) => error.code,
            );
            await hangUp();

            assert.match(code, proxy.cuts === allowance ? /^done$/ : /^(done|OBEX_LINK_LOST|OBEX_UNCONFIRMED)$/);
            const arrivals = flow.received.all.filter(({ obex }) => obex.name === name);
            const possible = id === 'put' ? { done: [1], OBEX_UNCONFIRMED: [0, 1], OBEX_LINK_LOST: [0] }[code] : [0];
            assert.ok(possible.includes(arrivals.length), `${code} with ${arrivals.length} arrivals at ${allowance}`);
            const fetched = readdirSync(near).map((file) => readFileSync(path.join(near, file)));
            assert.deepEqual(fetched, id === 'get' && code === 'done' ? [BYTES] : []);
            rmSync(path.join(near, 'source'), { force: true });
          }

          assert.ok(allowance > 4, `only ${allowance} boundaries`);
          const endings = [...flow.completed.all, ...flow.errors.all]
            .map(({ _msgid }) => _msgid)
            .filter((key) => key.startsWith('run-'));
          assert.equal(new Set(endings).size, endings.length);
          const stored = readdirSync(path.join(folder, 'a', 'b'));
          assert.equal(stored.length, 1 + flow.received.all.length);
          for (const file of stored) assert.deepEqual(readFileSync(path.join(folder, 'a', 'b', file)), BYTES);
        });
      }
    }
  }
});
