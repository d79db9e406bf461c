import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder, seededBytes } from '../support/files';
import { stopFlow } from '../support/flows';
import { startPair } from '../support/obex-flow';
import { openobexClient, openobexServer } from '../support/openobex';

const SIZES = [0, 1, 1024, 65_480, 65_529, 65_530, 65_535, 3_000_001];

describe('with OpenOBEX', () => {
  let server;
  afterEach(async () => {
    await stopFlow();
    await server?.stop();
    server = undefined;
  });

  for (const store of ['memory', 'folder']) {
    it(`receives its pushes into ${store}, byte for byte`, async () => {
      const flow = await startPair({ server: { store, folder: scratchFolder() } });
      for (const size of SIZES) {
        const file = path.join(scratchFolder(), `${size}.bin`);
        writeFileSync(file, seededBytes(size, size));
        await openobexClient('put', flow.port, file);
        const { payload, filename, obex } = await flow.received.next();
        assert.deepEqual([obex.name, obex.length], [`${size}.bin`, size]);
        assert.ok(seededBytes(size, size).equals(payload ?? readFileSync(filename)), `${size} bytes`);
      }
      assert.deepEqual(flow.errors.all, []);
    });
  }

  it('keeps each of several objects on one connection', async () => {
    const [folder, file] = [scratchFolder(), path.join(scratchFolder(), 'a.txt')];
    writeFileSync(file, 'again');
    await openobexClient('put', (await startPair({ server: { store: 'folder', folder } })).port, file, 3);
    assert.deepEqual(readdirSync(folder).sort(), ['a (1).txt', 'a (2).txt', 'a.txt']);
  });

  it('serves its gets, byte for byte', async () => {
    const [folder, copy] = [scratchFolder(), path.join(scratchFolder(), 'copy')];
    const flow = await startPair({ server: { service: 'file-transfer', store: 'folder', folder } });
    for (const size of SIZES) {
      writeFileSync(path.join(folder, 'a.bin'), seededBytes(size, size));
      await openobexClient('get', flow.port, 'a.bin', copy);
      assert.ok(readFileSync(copy).equals(seededBytes(size, size)), `${size} bytes`);
    }
    await assert.rejects(openobexClient('get', flow.port, 'missing', copy), /response 0xc4/);
  });

  it('tells it of a refusal', async () => {
    const file = path.join(scratchFolder(), 'big');
    writeFileSync(file, seededBytes(200_000));
    const flow = await startPair({ server: { maxSize: 1000 } });
    await assert.rejects(openobexClient('put', flow.port, file), /response 0xcd/);
  });

  for (const device of [{ service: 'push' }, { service: 'file-transfer', packetSize: 255, srm: false }]) {
    it(`sends to it and fetches from it as ${JSON.stringify(device)}`, async () => {
      const folder = scratchFolder();
      server = await openobexServer(folder);
      const flow = await startPair({ device: { ...device, port: server.port } });
      for (const size of SIZES) {
        const [name, bytes] = [`${size}.bin`, seededBytes(size, size)];
        await flow.put(name, bytes);
        assert.ok(readFileSync(path.join(folder, name)).equals(bytes), `put of ${size} bytes`);
        assert.ok((await flow.run('get', { obex: { name } })).payload.equals(bytes), `get of ${size} bytes`);
      }
      await assert.rejects(flow.run('get', { obex: { name: 'missing' } }), { code: 'OBEX_NOT_FOUND' });
    });
  }

  it('streams a file to it and back', async () => {
    const [near, far] = [scratchFolder(), scratchFolder()];
    server = await openobexServer(far);
    const flow = await startPair({ device: { port: server.port }, put: { source: 'file' }, get: { output: 'file' } });
    const bytes = seededBytes(20_000_000);
    writeFileSync(path.join(near, 'video.mp4'), bytes);
    await flow.run('put', { filename: path.join(near, 'video.mp4') });
    await flow.run('get', { filename: path.join(near, 'back.mp4'), obex: { name: 'video.mp4' } });
    assert.ok(readFileSync(path.join(near, 'back.mp4')).equals(bytes));
  });
});
