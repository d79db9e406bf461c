import assert from 'node:assert/strict';
import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { openPort } from '../../lib/transports/serial/port/port';
import { scratchFolder, seededBytes } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { ptyPair } from '../support/pty';
import { until } from '../support/wait';

const PATIENCE = 60_000;

describe('the nodes over IrDA, on a pty pair', function () {
  this.timeout(2 * PATIENCE);
  const opened = [];
  const keep = (closable) => opened[opened.push(closable) - 1];
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(async () => {
    await stopFlow();
    for (const closable of opened.splice(0).reverse()) await closable.close();
  });

  const filesIn = (place) =>
    readdirSync(place, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ name }) => name);

  async function startPair({ a, b }, { service, more = [] } = {}) {
    const server = { transport: 'irda', path: b, deviceName: 'Gateway', service, store: 'folder', folder };
    const flow = await startFlow([
      { id: 'server', type: 'obex-server-in', ...server, wires: [['received']] },
      { id: 'device', type: 'obex-device', transport: 'irda', path: a, deviceName: 'Meter', service },
      { id: 'put', type: 'obex-put', device: 'device' },
      ...more,
    ]);
    assert.equal(await flow.listening('server'), b);
    return flow;
  }

  /** Two ports joined by dongles that echo. The beam is blocked after `allowance` more bytes. */
  async function beam() {
    const [left, right] = [keep(await ptyPair()), keep(await ptyPair())];
    const ports = await Promise.all(
      [left.b, right.a].map(async (end) => keep(await openPort({ path: end, baud: 9600 }))),
    );
    const state = { a: left.a, b: right.b, allowance: Infinity, withheld: 0 };
    ports.forEach((port, index) =>
      port.on('data', (bytes) => {
        port.write(bytes);
        state.allowance -= bytes.length;
        if (state.allowance >= 0) ports[1 - index].write(bytes);
        else state.withheld++;
      }),
    );
    return state;
  }

  it('puts, lists and gets', async () => {
    const more = [
      { id: 'get', type: 'obex-get', device: 'device', wires: [['got']] },
      { id: 'list', type: 'obex-get', action: 'list', device: 'device', wires: [['got']] },
    ];
    const flow = await startPair(keep(await ptyPair()), { service: 'file-transfer', more });
    const payload = seededBytes(100_000);
    await flow.run('put', { payload, obex: { name: 'log.bin' } }, PATIENCE);
    const { filename, obex } = await flow.out('received').next();
    assert.ok(readFileSync(filename).equals(payload));
    assert.deepEqual([obex.peer.transport, obex.peer.name], ['irda', 'Meter']);

    await flow.run('list', {}, PATIENCE);
    const [entry] = (await flow.out('got').next()).payload;
    assert.deepEqual([entry.name, entry.size], ['log.bin', 100_000]);
    await flow.run('get', { obex: { name: 'log.bin' } }, PATIENCE);
    assert.ok((await flow.out('got').next()).payload.equals(payload));
  });

  it('searches, sends and receives on one port, under either of its names', async () => {
    const cable = keep(await ptyPair());
    const more = [
      { id: 'inbox', type: 'obex-server-in', transport: 'irda', path: realpathSync(cable.a), wires: [['returned']] },
      { id: 'search', type: 'obex-discover', transport: 'irda', path: cable.a, wires: [['found']] },
      { id: 'meter', type: 'obex-device', transport: 'irda', path: cable.b },
      { id: 'reply', type: 'obex-put', device: 'meter' },
    ];
    const flow = await startPair(cable, { more });
    await flow.listening('inbox');
    await Promise.all([
      flow.run('search', {}, PATIENCE),
      flow.run('put', { payload: 'there', obex: { name: 'a.txt' } }, PATIENCE),
      flow.run('reply', { payload: 'back', obex: { name: 'b.txt' } }, PATIENCE),
    ]);
    const [{ name, services, link }] = (await flow.out('found').next()).payload;
    assert.deepEqual([name, services, link.peerName], ['Gateway', ['push'], 'Gateway']);
    assert.equal(readFileSync(path.join(folder, 'a.txt'), 'utf8'), 'there');
    assert.equal(String((await flow.out('returned').next()).payload), 'back');
  });

  it('recovers from a blocked beam, and leaves no partial file when it stays blocked', async () => {
    const line = await beam();
    const flow = await startPair(line);
    const payload = seededBytes(100_000);
    line.allowance = 50_000;
    const first = flow.run('put', { payload, obex: { name: 'whole.bin' } }, PATIENCE);
    await until(() => line.withheld >= 3, 'the beam to be blocked for a while', PATIENCE);
    line.allowance = Infinity;
    await first;
    assert.ok(readFileSync(path.join(folder, 'whole.bin')).equals(payload));

    line.allowance = 50_000;
    const second = flow.run('put', { payload, obex: { name: 'cut.bin' } }, PATIENCE);
    await assert.rejects(second, { code: 'OBEX_LINK_LOST', message: /beam was blocked/ });
    await until(() => flow.errors.all.find(({ error }) => error.source.id === 'server'), 'the server to report it');
    await until(() => filesIn(folder).join() === 'whole.bin', 'the partial file to be removed');
  });

  it('frees both ports on a redeploy in mid-transfer', async () => {
    const line = await beam();
    const flow = await startPair(line);
    line.allowance = 50_000;
    flow.node('put').receive({ payload: seededBytes(100_000), obex: { name: 'cut.bin' } });
    await until(() => line.withheld > 0, 'the transfer to be under way', PATIENCE);
    await stopFlow();
    line.allowance = Infinity;
    await (await startPair(line)).run('put', { payload: 'again', obex: { name: 'next.txt' } }, PATIENCE);
    assert.deepEqual(filesIn(folder), ['next.txt']);
  });

  it('listens again when the dongle is plugged back in', async () => {
    const cable = keep(await ptyPair());
    const flow = await startPair(cable);
    await cable.close();
    assert.equal((await flow.errors.next()).error.code, 'OBEX_LINK_LOST');
    keep(await ptyPair(cable.folder));
    await until(() => /^listening/.test(flow.statuses('server').at(-1).text), 'the server to be back', PATIENCE);
    await flow.run('put', { payload: 'again', obex: { name: 'next.txt' } }, PATIENCE);
    assert.deepEqual(filesIn(folder), ['next.txt']);
  });
});
