import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { memorySink, ObexServer } from '../../../lib';
import { seededBytes } from '../../support/files';
import * as wire from '../../support/wire';

const { packet, name, body, endOfBody, connectRequest } = wire;

describe('a server on a bare line', () => {
  afterEach(wire.closeAll);

  async function start() {
    const bodies = [];
    const server = new ObexServer({
      put: () => memorySink(),
      putComplete: (_request, got) => void bodies.push(String(got)),
    });
    const { port } = await wire.tcpServer((stream) =>
      server.serve({
        stream,
        peer: { transport: 'test', address: 'line' },
        noisy: true,
        close: async () => void stream.destroy(),
      }),
    );
    wire.closeLater(() => server.close());
    return { bodies, client: await wire.rawClient(port) };
  }

  it('finds a request that follows noise at once, and answers only that', async () => {
    const { client, bodies } = await start();
    for (const noise of [Buffer.from('ATZ\r'), Buffer.of(0, 0, 0), seededBytes(200_000)]) {
      client.send(noise);
      assert.equal(await client.code(connectRequest()), 0xa0);
    }
    assert.equal(await client.code(packet(0x82, name('a'), endOfBody('whole'))), 0xa0);
    assert.deepEqual([bodies, client.unread], [['whole'], []]);
  });

  it("never completes half a packet with the next client's bytes", async () => {
    const { client, bodies } = await start();
    client.send(packet(0x82, name('a'), endOfBody('0123456789')).subarray(0, -5));
    await sleep(600);
    assert.equal(await client.code(connectRequest()), 0xa0);
    assert.deepEqual(bodies, []);
  });

  it('waits for a packet that only pauses', async () => {
    const { client, bodies } = await start();
    const put = packet(0x82, name('a'), endOfBody('slow'));
    client.send(put.subarray(0, 8));
    await sleep(400);
    assert.equal(await client.code(put.subarray(8)), 0xa0);
    assert.deepEqual(bodies, ['slow']);
  });

  it('refuses the rest of an object that has lost a packet', async () => {
    const { client, bodies } = await start();
    await client.ask(packet(0x02, name('a'), body('start')));
    client.send(packet(0x02, body('the lost middle')).subarray(0, -12));
    await sleep(400);
    assert.equal(await client.code(packet(0x82, endOfBody('end'))), 0xc0);
    assert.deepEqual(bodies, []);
  });
});
