import statusNode from '@node-red/nodes/core/common/25-status.js';
import tlsNode from '@node-red/nodes/core/network/05-tls.js';
import assert from 'node:assert/strict';
import { authority, tlsConfig } from '../support/certificates';
import { startFlow, stopFlow } from '../support/flows';
import { libraryServer } from '../support/library';
import { startPair } from '../support/obex-flow';
import { freePort, isListening } from '../support/ports';
import { until } from '../support/wait';
import * as wire from '../support/wire';

const modules = [tlsNode, statusNode];
const LOOPBACK = { transport: 'tcp', address: '127.0.0.1' };
const BROKEN_TLS = [
  ['is missing', [], /missing, disabled or not deployed/],
  ['is disabled', [tlsConfig('tls', { d: true })], /missing, disabled or not deployed/],
  ['cannot read its files', [tlsConfig('tls', { ca: '/absent/ca.pem' })], /cannot read a file/],
];

describe('guards and reports', () => {
  before(() => (process.env.OBEX_TEST_EMPTY = ''));
  after(() => delete process.env.OBEX_TEST_EMPTY);
  afterEach(async () => {
    await stopFlow();
    await wire.closeAll();
  });

  describe('a server', () => {
    for (const [what, settings, credentials, more, message] of [
      ['it has lost its password', { requirePassword: true }, {}, [], /Fill in Password/],
      ['its password is an unset variable', {}, { password: '${OBEX_TEST_UNSET}' }, [], /OBEX_TEST_UNSET/],
      ['its password is an empty variable', {}, { password: '$(OBEX_TEST_EMPTY)' }, [], /OBEX_TEST_EMPTY/],
      ['its user ID is an unset variable', {}, { password: 'a', userId: '${OBEX_TEST_UNSET}' }, [], /User ID/],
      ['its TLS configuration is empty', { tls: 'tls' }, {}, [tlsConfig('tls', {})], /needs a certificate/],
      ...BROKEN_TLS.map(([how, ...rest]) => [`its TLS configuration ${how}`, { tls: 'tls' }, {}, ...rest]),
    ]) {
      it(`does not listen where ${what}`, async () => {
        const port = await freePort();
        const nodes = [{ id: 'server', type: 'obex-server-in', port, ...settings }, ...more];
        const flow = await startFlow(nodes, { credentials: { server: credentials }, modules });
        assert.match((await flow.errors.next()).error.message, message);
        assert.deepEqual([flow.statuses('server').at(-1).fill, await isListening(port)], ['red', false]);
      });
    }

    it('listens where the password that it requires is there', async () => {
      const credentials = { server: { password: 'secret' }, device: { password: 'secret' } };
      const flow = await startPair({ server: { requirePassword: true }, credentials });
      await flow.put('a');
      assert.equal((await flow.received.next()).obex.name, 'a');
    });

    it('counts an error that keeps coming', async () => {
      const flow = await startPair();
      const client = await wire.rawClient(flow.port);
      for (let count = 0; count < 50; count++) await client.ask(wire.packet(0x84));
      await client.ask(wire.packet(0x87));
      await until(() => /0x87/.test(flow.errors.all.at(-1).error.message), 'the last error');
      assert.equal(flow.errors.all.filter(({ obex }) => !obex.repeated).length, 11);
    });

    it('tells a Status node of a transfer, and of what last arrived, in fields', async () => {
      const more = [{ id: 'status', type: 'status', scope: ['server'], wires: [['statuses']] }];
      const flow = await startPair({ server: { refuseNames: '*.exe' }, more, modules });
      const latest = (fits) => flow.out('statuses').all.findLast(({ status }) => fits(status))?.status;
      const fieldsOf = ({ name, bytes, total, peer }) => ({ name, bytes, total, peer });
      const client = await wire.rawClient(flow.port);
      await client.ask(wire.packet(0x02, wire.name('log.csv'), wire.length(60_000)));
      let sent = 0;
      const busy = await until(async () => {
        await client.ask(wire.packet(0x02, wire.body('0123456789')));
        sent += 10;
        return latest(({ fill }) => fill === 'blue');
      });
      assert.deepEqual(fieldsOf(busy), { name: 'log.csv', bytes: busy.bytes, total: 60_000, peer: LOOPBACK });
      assert.ok(busy.bytes > 0 && busy.bytes <= sent);
      await client.ask(wire.packet(0x82, wire.endOfBody(Buffer.alloc(60_000 - sent))));
      await client.ask(wire.packet(0x82, wire.name('refused.exe'), wire.endOfBody('x')));
      client.socket.end();
      const idle = await until(() => latest(({ text }) => /^listening on .* · received log\.csv$/.test(text)));
      assert.deepEqual(fieldsOf(idle), { name: 'log.csv', bytes: 60_000, total: 60_000, peer: LOOPBACK });
    });
  });

  describe('a device', () => {
    async function start(device, { more = [], credentials = {} } = {}) {
      const plain = await libraryServer();
      const nodes = [
        { id: 'device', type: 'obex-device', port: plain.port, ...device },
        { id: 'put', type: 'obex-put', device: 'device', deviceFromMessage: true },
      ];
      const flow = await startFlow([...nodes, ...more], { credentials: { device: credentials }, modules });
      return { plain, put: (obex = {}) => flow.run('put', { payload: 'x', obex: { name: 'a', ...obex } }) };
    }

    for (const [how, more, message] of BROKEN_TLS) {
      it(`sends nothing where its TLS configuration ${how}`, async () => {
        const { plain, put } = await start({ tls: 'tls' }, { more });
        await assert.rejects(put(), { code: 'OBEX_BAD_SETTING', message });
        assert.deepEqual(plain.objects, []);
      });
    }

    it('keeps to TLS whatever device a message chooses', async () => {
      const more = [tlsConfig('tls', authority().issue('pump-3'))];
      const { plain, put } = await start({ tls: 'tls', port: await freePort() }, { more });
      await assert.rejects(put({ device: { port: plain.port, tls: false } }), { code: 'OBEX_TLS' });
      await assert.rejects(put({ device: { transport: 'serial', path: '/absent/port' } }), /only over TCP/);
      assert.deepEqual(plain.objects, []);
    });

    it('does not take an unset variable for its password', async () => {
      const { put } = await start({}, { credentials: { password: '${OBEX_TEST_UNSET}' } });
      await assert.rejects(put(), { code: 'OBEX_BAD_SETTING', message: /variable OBEX_TEST_UNSET/ });
    });
  });
});
