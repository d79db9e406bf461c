import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { discardSink } from '../../lib';
import { startFlow, stopFlow } from '../support/flows';
import { libraryServer } from '../support/library';
import { startPair } from '../support/obex-flow';
import { freePort } from '../support/ports';
import { until } from '../support/wait';
import { closeAll, packet, scriptedServer } from '../support/wire';

describe('obex-device and obex-connect', () => {
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });
  const startWith = ({ port }, device = {}, rest = {}) => startPair({ device: { port, ...device }, ...rest });
  const slowServer = () => libraryServer({ put: () => ({ ...discardSink(), write: () => sleep(20) }) });

  it('reports the connection', async () => {
    const flow = await startPair({
      server: { service: 'custom', who: 'APP', packetSize: '4000' },
      device: { target: 'APP', who: 'APP' },
    });
    const { connectionId, ...obex } = (await flow.run('connect')).obex;
    const peer = { transport: 'tcp', address: '127.0.0.1' };
    assert.deepEqual(obex, {
      operation: 'connect',
      version: '1.0',
      packetSize: 4000,
      who: 'APP',
      strictPeer: true,
      peer,
    });
    assert.ok(connectionId > 0);
    await flow.status('connect', /^connected$/);
  });

  it('connects on demand, shares the connection, and hangs up when idle', async () => {
    const peer = await scriptedServer();
    const flow = await startWith(peer, { idleTimeout: '0.05' });
    assert.equal(peer.sockets.length, 0);
    await Promise.all([flow.put('a'), flow.put('b')]);
    await until(() => peer.sockets[0].closed);
    await flow.put('c');
    assert.deepEqual(peer.codes().slice(0, 9), [0x80, 0x02, 0x82, 0x02, 0x82, 0x81, 0x80, 0x02, 0x82]);
  });

  it('reconnects for a request that a dead link swallowed, but never repeats a whole put', async () => {
    let diesAt;
    const peer = await scriptedServer(({ code }, socket) =>
      code === diesAt ? ((diesAt = undefined), socket.destroy(), null) : undefined,
    );
    const flow = await startWith(peer);
    await flow.run('connect');
    diesAt = 0x02;
    await flow.put('large', Buffer.alloc(100_000));
    assert.deepEqual(peer.codes(), [0x80, 0x02, 0x80, 0x02, 0x82]);
    diesAt = 0x82;
    await assert.rejects(flow.put('small'), { code: 'OBEX_UNCONFIRMED' });
    assert.equal(peer.requests.length, 7);
  });

  it('fails one message for a peer that is away or silent, and serves the next', async () => {
    await assert.rejects((await startWith({ port: await freePort() })).put('a'), { code: 'OBEX_UNREACHABLE' });
    await stopFlow();
    const answers = [null, packet(0xa0)];
    const flow = await startWith(await scriptedServer(({ code }) => (code === 0x83 ? answers.shift() : undefined)), {
      timeout: 0.5,
    });
    await assert.rejects(flow.run('get', { obex: { name: 'a' } }), {
      code: 'OBEX_TIMEOUT',
      message: /silent for 0.5 s/,
    });
    await flow.status('get', /was silent/);
    await flow.run('get', { obex: { name: 'a' } });
  });

  it('fails the message that overfills the queue, and no other', async () => {
    const flow = await startWith(await scriptedServer(), { queueLimit: '2' });
    const endings = await Promise.all(
      ['a', 'b', 'c', 'd'].map((name) =>
        flow.put(name).then(
          () => 'sent',
          ({ code }) => code,
        ),
      ),
    );
    assert.deepEqual(endings, ['sent', 'sent', 'sent', 'OBEX_QUEUE_FULL']);
  });

  it('shows progress a few times a second, and aborts only the transfer in hand', async () => {
    const peer = await slowServer();
    const flow = await startWith(peer, { srm: false });
    const endless = assert.rejects(flow.put('photo.jpg', Buffer.alloc(100_000_000)), { code: 'OBEX_ABORTED' });
    const next = flow.put('next');
    const started = performance.now();
    await flow.status('put', /^photo\.jpg \d+% · [\d.]+ [kM]B\/s$/);
    assert.ok(flow.statuses('put').length <= 2 + (performance.now() - started) / 240);
    assert.equal((await flow.run('connect', { obex: { action: 'abort' } })).obex.aborted, true);
    await Promise.all([endless, next]);
    assert.deepEqual(
      peer.objects.map(({ name }) => name),
      ['next'],
    );
  });

  it('lets a message choose the device only where that is allowed', async () => {
    const [own, other] = [await libraryServer(), await libraryServer()];
    const more = [{ id: 'free', type: 'obex-put', device: 'device', deviceFromMessage: true }];
    const flow = await startWith(own, {}, { more });
    const send = (id, name, device) => flow.run(id, { payload: 'x', obex: { name, device } });
    await send('put', 'fixed', { port: other.port });
    await send('free', 'chosen', { port: other.port });
    await send('free', 'discovered', { address: 'x', link: { port: String(other.port) } });
    await send('free', 'default', undefined);
    await assert.rejects(send('free', 'bad', { colour: 'red' }), { code: 'OBEX_BAD_INPUT' });
    assert.deepEqual(
      [own, other].map(({ objects }) => objects.map(({ name }) => name)),
      [
        ['fixed', 'default'],
        ['chosen', 'discovered'],
      ],
    );
    assert.equal(other.server.connectionCount, 1);
  });

  it('sends a folder to a push device once a setpath has worked there', async () => {
    const peer = await libraryServer({ setPath: () => undefined });
    const flow = await startWith(peer);
    await flow.put('before', 'x', { folder: '/a' });
    await flow.put('after', 'x', (await flow.run('setpath', { obex: { path: 'a' } })).obex);
    assert.deepEqual(
      flow.out('put-out').all.map(({ obex }) => obex.folder),
      ['/', '/a'],
    );
  });

  it('reads ${ENV}', async () => {
    const peer = await libraryServer();
    process.env.OBEX_TEST_PORT = String(peer.port);
    await (await startWith({ port: '${OBEX_TEST_PORT}' })).put('a');
    assert.equal(peer.objects.length, 1);
  });

  it('names a missing device or a bad setting for each message', async () => {
    const flow = await startFlow([
      { id: 'device', type: 'obex-device', packetSize: 10 },
      { id: 'bad', type: 'obex-put', device: 'device' },
      { id: 'none', type: 'obex-connect' },
      { id: 'search', type: 'obex-discover', transport: 'tcp' },
    ]);
    await assert.rejects(flow.run('bad'), {
      code: 'OBEX_BAD_SETTING',
      message: /"packetSize" must be a number from 255/,
    });
    await assert.rejects(flow.run('none'), { code: 'OBEX_BAD_SETTING', message: /no device/ });
    await assert.rejects(flow.run('search'), { code: 'OBEX_UNSUPPORTED' });
  });

  it('ends every message once when a redeploy comes in mid-transfer', async () => {
    const peer = await slowServer();
    const flow = await startWith(peer, { srm: false });
    const node = flow.node('put');
    const endings = [];
    node._complete = (msg, error) => endings.push([msg.obex.name, error?.code]);
    for (const name of ['a', 'b', 'c']) node.receive({ payload: Buffer.alloc(50_000_000), obex: { name } });
    await until(() => peer.server.connections[0]?.operation === 'put');
    await stopFlow();
    await until(() => peer.server.connectionCount === 0);
    assert.deepEqual(endings.sort(), [
      ['a', 'OBEX_CLOSED'],
      ['b', 'OBEX_CLOSED'],
      ['c', 'OBEX_CLOSED'],
    ]);
    assert.deepEqual(peer.objects, []);
  });

  it("takes a message's peer as the choice of a host", async () => {
    const flow = await startWith(await libraryServer(), { host: 'localhost' }, { put: { deviceFromMessage: true } });
    const peer = { transport: 'tcp', address: '127.0.0.1' };
    assert.deepEqual((await flow.put('a', 'x', { device: peer })).obex.peer, peer);
  });
});
