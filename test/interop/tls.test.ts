import tlsNode from '@node-red/nodes/core/network/05-tls.js';
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { authority, tlsConfig } from '../support/certificates';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { openobexClient, openobexServer } from '../support/openobex';
import { freePort } from '../support/ports';
import { until } from '../support/wait';
import { closeAll, closeLater } from '../support/wire';

const BYTES = seededBytes(3_000_001);
const files = ({ cert, key, ca }) => `cafile=${ca}${cert ? `,cert=${cert},key=${key}` : ''}`;

/** Starts socat on a free port, which `listen` is given. */
async function socat(listen, target) {
  const port = await freePort();
  const args = ['-d', '-d', `${listen(port)},bind=127.0.0.1,reuseaddr,fork`, target];
  const child = spawn('socat', args, { stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit');
  closeLater(() => (child.kill(), exited));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await until(() => log.includes('listening on'), 'socat to listen');
  return port;
}

describe('TLS, with socat in front of OpenOBEX', () => {
  let ours, other, collector, pump;
  before(() => {
    [ours, other] = [authority(), authority('Another authority')];
    [collector, pump] = [ours.issue('collector'), ours.issue('pump-3')];
  });
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });

  describe('a device', () => {
    async function start(theirs, own, more = '') {
      const folder = scratchFolder();
      const server = await openobexServer(folder);
      closeLater(server.stop);
      const port = await socat((at) => `OPENSSL-LISTEN:${at},${files(theirs)}${more}`, `TCP:127.0.0.1:${server.port}`);
      const nodes = [
        tlsConfig('tls', own),
        { id: 'device', type: 'obex-device', port, tls: 'tls' },
        ...['put', 'get'].map((id) => ({ id, type: `obex-${id}`, device: 'device' })),
      ];
      const flow = await startFlow(nodes, { modules: [tlsNode] });
      return { flow, folder, put: () => flow.run('put', { payload: BYTES, obex: { name: 'a.bin' } }) };
    }

    for (const version of ['1.2', '1.3']) {
      const only = `,openssl-max-proto-version=TLS${version}`;

      it(`sends and fetches over TLS ${version}, and names the server`, async () => {
        const { flow, folder, put } = await start(collector, pump, only);
        assert.deepEqual((await put()).obex.peer, { transport: 'tcp', address: '127.0.0.1', name: 'collector' });
        assert.ok(readFileSync(path.join(folder, 'a.bin')).equals(BYTES));
        assert.ok((await flow.run('get', { obex: { name: 'a.bin' } })).payload.equals(BYTES));
      });

      for (const [what, own, message] of [
        ['no certificate', () => ({ ca: ours.ca }), /asks clients for a certificate/],
        ['an expired one', () => ours.issue('old', { expired: true }), /This side's certificate has expired/],
        ['a foreign one', () => ({ ...other.issue('guest'), ca: ours.ca }), /may not trust this side's/],
      ]) {
        it(`says why it is refused over TLS ${version} with ${what}`, async () => {
          const { folder, put } = await start(collector, own(), only);
          await assert.rejects(put(), { code: 'OBEX_TLS', message });
          assert.deepEqual(readdirSync(folder), []);
        });
      }
    }

    for (const [what, theirs, message] of [
      ['has expired', () => ours.issue('old', { expired: true }), /its certificate has expired/],
      ['is foreign', () => ({ ...other.issue('guest'), ca: ours.ca }), /not signed by an authority that is trusted/],
      ['is for another host', () => ours.issue('far', { hosts: 'DNS:far.test' }), /is for "DNS:far.test", not/],
    ]) {
      it(`sends nothing to a server whose certificate ${what}`, async () => {
        const { folder, put } = await start(theirs(), pump);
        await assert.rejects(put(), { code: 'OBEX_TLS', message });
        assert.deepEqual(readdirSync(folder), []);
      });
    }
  });

  describe('a server', () => {
    async function start(theirs, more = '') {
      const [port, folder, file] = [await freePort(), scratchFolder(), path.join(scratchFolder(), 'a.bin')];
      const server = { id: 'server', type: 'obex-server-in', port, tls: 'tls', service: 'file-transfer' };
      const nodes = [tlsConfig('tls', collector), { ...server, store: 'folder', folder, wires: [['received']] }];
      const flow = await startFlow(nodes, { modules: [tlsNode] });
      await flow.listening('server');
      const plain = await socat((at) => `TCP-LISTEN:${at}`, `OPENSSL:localhost:${port},${files(theirs)}${more}`);
      writeFileSync(file, BYTES);
      return { flow, plain, file };
    }

    for (const version of ['1.2', '1.3']) {
      it(`receives and serves over TLS ${version}, and names the client`, async () => {
        const { flow, plain, file } = await start(pump, `,openssl-max-proto-version=TLS${version}`);
        await openobexClient('put', plain, file);
        const { filename, obex } = await flow.out('received').next();
        assert.deepEqual(obex.peer, { transport: 'tcp', address: '127.0.0.1', name: 'pump-3' });
        assert.ok(readFileSync(filename).equals(BYTES));
        await openobexClient('get', plain, 'a.bin', `${file}.back`);
        assert.ok(readFileSync(`${file}.back`).equals(BYTES));
        assert.deepEqual(flow.errors.all, []);
      });
    }

    for (const [what, theirs, message] of [
      ['has no certificate', () => ({ ca: ours.ca }), /127\.0\.0\.1 .*gave no certificate/],
      ['has an expired one', () => ours.issue('old', { expired: true }), /certificate "old" has expired/],
      ['has a foreign one', () => ({ ...other.issue('guest'), ca: ours.ca }), /certificate "guest" is not signed/],
      ['does not trust it', () => ({ ...pump, ca: other.ca }), /127\.0\.0\.1 .*TLS handshake/],
    ]) {
      it(`turns away a client that ${what}`, async () => {
        const { flow, plain, file } = await start(theirs());
        await assert.rejects(openobexClient('put', plain, file));
        const { error } = await flow.errors.next();
        assert.equal(error.code, 'OBEX_TLS');
        assert.match(error.message, message);
        assert.deepEqual(flow.out('received').all, []);
      });
    }
  });
});
