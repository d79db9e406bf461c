// Each example is loaded as it is shipped. Only link fields and paths are changed: Bluetooth becomes loopback TCP.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { listFolder, memorySink, ResponseCode } from '../../lib';
import { examplePeers } from '../support/example-peers';
import { startExample, tcp } from '../support/examples';
import { scratchFolder, seededBytes } from '../support/files';
import { stopFlow } from '../support/flows';
import { freePort } from '../support/ports';
import { until } from '../support/wait';

describe('the examples that move files, over TCP', () => {
  const peers = examplePeers();
  const photo = seededBytes(200_000);
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(async () => {
    await stopFlow();
    await peers.closeAll();
  });

  async function startInbox(title) {
    const link = tcp(await freePort());
    const flow = await startExample(title, { server: { ...link, folder } });
    await flow.listening('server');
    return { flow, connect: () => peers.client(link) };
  }

  it('Receive from a phone: keeps each file, and tells pictures from the rest', async () => {
    const { flow, connect } = await startInbox('Receive from a phone');
    const phone = await connect();
    await phone.put({ name: 'IMG_1.jpg', body: photo });
    await phone.put({ name: 'no extension', body: 'text' });

    const { filename } = await flow.out('picture').next();
    assert.equal(filename, path.join(folder, 'IMG_1.jpg'));
    assert.deepEqual(readFileSync(filename), photo);
    assert.equal((await flow.out('other').next()).obex.name, 'no extension');

    await assert.rejects(phone.delete('IMG_1.jpg'), { code: 'OBEX_REFUSED' });
    assert.equal((await flow.out('failed').next()).error.code, 'OBEX_REFUSED');
  });

  describe('Send to a phone', () => {
    // TCP has no search: test/interop/examples.test.ts presses that button.
    async function start(handlers?) {
      const phone = await peers.server(tcp(0), handlers);
      const file = path.join(folder, 'photo.jpg');
      writeFileSync(file, photo);
      const changes = {
        device: tcp(phone.port),
        discover: tcp(),
        file: { props: [{ p: 'filename', v: file, vt: 'str' }] },
      };
      return { phone, flow: await startExample('Send to a phone', changes) };
    }

    it('checks the connection, and sends a note and a file', async () => {
      const { phone, flow } = await start();
      flow.press('check');
      assert.equal((await flow.out('state').next()).obex.operation, 'connect');
      for (const button of ['text', 'file']) {
        flow.press(button);
        assert.equal((await flow.out('sent').next()).obex.code, ResponseCode.success);
      }
      assert.deepEqual(phone.received, [
        { name: 'hello.txt', type: 'text/plain', body: Buffer.from('Hello from Node-RED') },
        { name: 'photo.jpg', type: 'image/jpeg', body: photo },
      ]);
    });

    it("cancels a transfer that waits for the phone's user", async () => {
      let accept;
      const { flow, phone } = await start({ put: () => new Promise((resolve) => (accept = resolve)) });
      flow.press('file');
      await until(() => accept, 'the phone to ask its user');
      flow.press('cancel');
      assert.equal((await flow.out('state').next()).obex.aborted, true);
      accept(memorySink());
      assert.equal((await flow.out('failed').next()).error.code, 'OBEX_ABORTED');
      assert.deepEqual(phone.received, []);
    });
  });

  it('Accept or refuse in the flow: keeps a small picture, and says why it refuses the rest', async () => {
    const { flow, connect } = await startInbox('Accept or refuse in the flow');
    const share = async (object) => (await connect()).put(object);
    const large = Buffer.alloc(10_000_001);
    const tooLarge = { code: 'OBEX_TOO_LARGE', message: /At most 10 MB/ };
    await assert.rejects(share({ name: 'setup.exe', body: 'MZ' }), {
      code: 'OBEX_UNSUPPORTED_TYPE',
      message: /Only pictures/,
    });
    await assert.rejects(share({ name: 'declared.jpg', body: large }), tooLarge);
    await assert.rejects(share({ name: 'undeclared.jpg', body: Readable.from([large]) }), tooLarge);
    await share({ name: 'small.jpg', body: photo });

    assert.deepEqual(readFileSync((await flow.out('kept').next()).filename), photo);
    assert.equal(flow.out('kept').all.length, 1);
    assert.deepEqual(readdirSync(folder), ['small.jpg']);
  });

  describe('Serve a GET from the flow', () => {
    let flow, link;
    beforeEach(async () => {
      link = tcp(await freePort());
      flow = await startExample('Serve a GET from the flow', { server: link, device: link });
      await flow.listening('server');
    });

    it('answers its own buttons', async () => {
      flow.press('list-button');
      assert.deepEqual((await flow.out('listed').next()).payload, [{ name: 'readings.json', kind: 'file' }]);
      const before = Date.now();
      flow.press('get-button');
      const { celsius, time } = JSON.parse((await flow.out('fetched').next()).payload);
      assert.equal(celsius, 21.5);
      assert.ok(Date.parse(time) >= before);
      assert.deepEqual(flow.errors.all, []);
    });

    it('answers every other request', async () => {
      const client = await peers.client(link, { service: 'file-transfer' });
      await client.setPath({ name: '' });
      await assert.rejects(client.get({ name: 'other.json' }), { code: 'OBEX_NOT_FOUND' });
      await assert.rejects(client.put({ name: 'a.txt', body: 'a' }), { code: 'OBEX_REFUSED' });
      await assert.rejects(client.delete('readings.json'), { code: 'OBEX_REFUSED' });
      await assert.rejects(client.changeFolder('/sub'), { code: 'OBEX_REFUSED' });
      assert.equal((await listFolder(client)).length, 1);
    });
  });
});
