import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { memorySink, refusal, ResponseCode } from '../../lib';
import { disk } from '../../lib/storage/disk/calls';
import { scratchFolder } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { libraryClient, libraryServer } from '../support/library';
import { freePort } from '../support/ports';
import { treeOf } from '../support/tree-device';
import { until } from '../support/wait';
import { closeAll } from '../support/wire';

describe('obex-outbox', () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(async () => {
    mock.restoreAll();
    await stopFlow();
    await closeAll();
  });

  const start = (device, settings = {}, more = []) =>
    startFlow([
      { id: 'device', type: 'obex-device', port: device.port, service: device.service },
      { id: 'outbox', type: 'obex-outbox', device: 'device', folder, wires: [['delivered'], ['refused']], ...settings },
      ...more,
    ]);
  const file = (name, payload = name) => ({ payload, obex: { name } });
  const absent = async () => ({ port: await freePort() });

  it('is done while the device is away, shows the backlog, and delivers after a deploy', async () => {
    let flow = await start(await absent());
    const circular = {};
    circular.self = circular;
    const extras = { topic: 'north', job: { id: 7 }, large: 'x'.repeat(5000), circular };
    await Promise.all([flow.run('outbox', { ...file('a.json', { a: 1 }), ...extras }), flow.run('outbox', file('b'))]);
    assert.equal((await flow.status('outbox', /^2 waiting \(8 B\): /)).fill, 'yellow');
    assert.deepEqual(flow.errors.all, []);
    await stopFlow();

    const server = await libraryServer();
    flow = await start(server);
    const { obex, topic, job, large, payload } = await flow.out('delivered').next();
    assert.deepEqual([topic, job, large, payload], ['north', { id: 7 }, undefined, undefined]);
    assert.deepEqual([obex.name, obex.length, obex.code, obex.repeated], ['a.json', 7, ResponseCode.success, false]);
    assert.equal((await flow.status('outbox', /^nothing waiting$/)).fill, 'green');
    assert.deepEqual(
      server.objects.map(({ body }) => String(body)),
      ['{"a":1}', 'b'],
    );
  });

  it("sets aside a file that is larger than an inbox's whole quota, and waits with one that may fit later", async () => {
    const port = await freePort();
    const inbox = { id: 'far', type: 'obex-server-in', port, store: 'folder', folder: scratchFolder(), quota: 10 };
    const flow = await start({ port }, {}, [inbox]);
    for (const [name, size] of Object.entries({ huge: 11, fits: 10, later: 1 }))
      await flow.run('outbox', file(name, Buffer.alloc(size)));
    assert.match((await flow.out('refused').next()).error.message, /"huge".*larger than its full quota/);
    assert.equal((await flow.out('delivered').next()).obex.name, 'fits');
    const tries = () => flow.errors.all.filter(({ error }) => /"later".*no room for 1 byte in/.test(error.message));
    await until(() => tries().length >= 2, 'a second try');
    assert.equal(readdirSync(folder).filter((name) => name.endsWith('.refused')).length, 1);
  });

  /** An outbox that sends to an inbox on a disk of 1000 bytes, of which 500 are free. */
  async function startToSmallDisk(minFree) {
    const [far, port] = [scratchFolder(), await freePort()];
    const { statfs } = disk;
    mock.method(disk, 'statfs', async (at) => (at === far ? { bsize: 1, blocks: 1000, bavail: 500 } : statfs(at)));
    const inbox = { id: 'far', type: 'obex-server-in', port, store: 'folder', folder: far, minFree };
    const flow = await start({ port }, { retry: 0.02 }, [inbox]);
    const tries = (name) => flow.errors.all.filter(({ obex }) => obex?.name === name).length;
    return { ...flow, triedTwice: (name) => until(() => tries(name) >= 2, `a second try of ${name}`) };
  }

  it("sets aside a file that an inbox's empty disk could not hold, and waits with one that it could", async () => {
    const flow = await startToSmallDisk(100);
    for (const [name, size] of Object.entries({ huge: 900, fits: 10, later: 899 }))
      await flow.run('outbox', file(name, Buffer.alloc(size)));
    assert.match((await flow.out('refused').next()).error.message, /"huge".*can never take it/);
    assert.equal((await flow.out('delivered').next()).obex.name, 'fits');
    await flow.triedTwice('later');
    assert.equal(flow.out('refused').all.length, 1);
  });

  it("blames no file where an inbox's Keep free takes its whole disk", async () => {
    const flow = await startToSmallDisk(1000);
    await flow.run('outbox', file('a'));
    await flow.triedTwice('a');
    assert.deepEqual(flow.out('refused').all, []);
  });

  it('stores the messages that it has in hand at a deploy', async () => {
    const flow = await start(await absent());
    for (let index = 0; index < 20; index++) flow.node('outbox').receive(file(`${index}`));
    await stopFlow();
    assert.equal(readdirSync(folder).filter((name) => name.endsWith('.waiting')).length, 20);
  });

  it('files under the folder that is asked for, on a file-transfer device', async () => {
    const [far, port] = [scratchFolder(), await freePort()];
    const server = {
      id: 'server',
      type: 'obex-server-in',
      port,
      service: 'file-transfer',
      store: 'folder',
      folder: far,
    };
    const flow = await start({ port, service: 'file-transfer' }, { retry: 0.02 }, [server]);
    await flow.run('outbox', { payload: 'a', obex: { name: 'a', folder: 'x/y' } });
    await flow.run('outbox', file('b'));
    await until(() => flow.out('delivered').all.length === 2);
    assert.deepEqual(treeOf(far), { 'x/y/a': 'a', b: 'b' });
  });

  it('emits a refusal with its reason and its file, and shows that it keeps one', async () => {
    let refuses = true;
    const put = () => (refuses ? Promise.reject(refusal(ResponseCode.unsupportedMediaType, 'No.')) : memorySink());
    const flow = await start(await libraryServer({ put }));
    await flow.run('outbox', file('a.exe', 'MZ'));
    const { error, filename, obex } = await flow.out('refused').next();
    assert.deepEqual([error.code, obex.name, readFileSync(filename, 'utf8')], ['OBEX_UNSUPPORTED_TYPE', 'a.exe', 'MZ']);
    assert.equal((await flow.status('outbox', /1 refused/)).fill, 'yellow');
    refuses = false;
    await flow.run('outbox', { payload: Date.now(), obex: { action: 'retry-refused' } });
    assert.equal((await flow.out('delivered').next()).obex.name, 'a.exe');
  });

  for (const [what, wake, settings] of [
    ['an arrival', { payload: { name: 'Phone' }, obex: { operation: 'arrive', device: {} } }, { remoteName: 'n' }],
    ['the action', { payload: 'x', obex: { action: 'wake', name: 'n' } }, {}],
    ['an empty message', {}, { remoteName: 'n' }],
    ["an inject's timestamp", { payload: Date.now(), topic: '' }, {}],
  ]) {
    it(`is woken by ${what}, and queues neither that nor a leave`, async () => {
      let tries = 0;
      const connect = () => (++tries <= 8 ? { code: ResponseCode.serviceUnavailable } : undefined);
      const server = await libraryServer({ connect });
      const flow = await start(server, { retry: 3600, ...settings });
      await flow.run('outbox', { payload: { name: 'Phone' }, obex: { operation: 'leave', name: 'n' } });
      await flow.run('outbox', file('a'));
      await until(() => flow.run('outbox', wake).then(() => flow.out('delivered').all.length > 0));
      await flow.run('outbox', file('b'));
      await until(() => server.objects.length >= 2);
      assert.deepEqual(
        server.objects.map(({ body }) => String(body)),
        ['a', 'b'],
      );
    });
  }

  it('fails a message that it cannot keep, and one that asks for a delete', async () => {
    const flow = await start(await absent(), { quota: '3' });
    await flow.run('outbox', file('abc'));
    await assert.rejects(flow.run('outbox', file('d')), { code: 'OBEX_QUEUE_FULL' });
    await assert.rejects(flow.run('outbox', { payload: 'no name' }), /no name/);
    await assert.rejects(flow.run('outbox', { obex: { name: 'no body' } }), { code: 'OBEX_BAD_INPUT' });
    await assert.rejects(flow.run('outbox', { filename: path.join(folder, 'missing') }), { code: 'OBEX_STORAGE' });
    await assert.rejects(flow.run('outbox', { obex: { name: 'a', action: 'delete' } }), /must be one of send, wake/);
  });

  it('moves no file whose bytes are not the ones that it sends', async () => {
    const filename = path.join(scratchFolder(), 'a.txt');
    writeFileSync(filename, 'abc');
    await (await start(await absent(), { removeSource: true })).run('outbox', { filename, payload: 'ABC' });
    assert.deepEqual([readFileSync(filename, 'utf8'), treeOf(folder)['000000000001.body']], ['abc', 'ABC']);
  });

  it('fails each message where a setting is wrong', async () => {
    const flow = await start(await absent(), { retry: 'soon' });
    await assert.rejects(flow.run('outbox', file('a')), { code: 'OBEX_BAD_SETTING' });
  });

  it('keeps files while it has no device, and reports that once', async () => {
    const flow = await start(await absent(), { device: '', retry: 0.001 });
    for (const name of ['a', 'b', 'c']) await flow.run('outbox', file(name));
    assert.equal((await flow.status('outbox', /^3 waiting.*no device/)).fill, 'red');
    assert.deepEqual(
      flow.errors.all.map(({ error }) => error.code),
      ['OBEX_BAD_SETTING'],
    );
  });

  for (const [store, output] of [
    ['folder', ''],
    ['folder', 'buffer'],
    ['memory', ''],
  ]) {
    it(`has an inbox (${store} ${output}) say Success only once the file is queued, and refuse when the outbox is full`, async () => {
      const [inbox, port] = [scratchFolder(), await freePort()];
      const server = { id: 'server', type: 'obex-server-in', port, store, output, folder: inbox, wires: [['outbox']] };
      const flow = await start(await absent(), { removeSource: true, quota: 5 }, [server]);
      await flow.listening('server');
      const sender = await libraryClient({ port });
      await sender.put({ name: 'a.txt', body: 'abc' });
      assert.equal(treeOf(folder)['000000000001.body'], 'abc');
      assert.match(treeOf(folder)['000000000001.waiting'], /"a.txt"/);
      await assert.rejects(sender.put({ name: 'b.txt', body: 'abc' }), { responseCode: ResponseCode.databaseFull });
      assert.deepEqual(treeOf(inbox), {});
    });
  }

  describe('when it is too full for the files that an inbox recovers', () => {
    let inbox, server, port;
    const startFull = async (device) => {
      const flow = await start(device, { quota: 3, retry: 0.02 }, [{ ...server, wires: [['outbox', 'heard']] }]);
      await flow.listening('server');
      return { ...flow, heard: () => flow.out('heard').all.map(({ obex }) => obex.name) };
    };
    const receipts = () => readdirSync(inbox).filter((name) => name.startsWith('.obex-'));

    /** Fills the outbox, and stops an inbox before its flow has answered for `files`. */
    async function leaveUnannounced(files) {
      [inbox, port] = [scratchFolder(), await freePort()];
      server = { id: 'server', type: 'obex-server-in', port, store: 'folder', folder: inbox };
      const flow = await start(await absent(), {}, [{ ...server, reply: 'flow', wires: [['heard']] }]);
      await flow.run('outbox', file('old'));
      await flow.listening('server');
      for (const [name, body] of Object.entries(files)) {
        (await libraryClient({ port })).put({ name, body }).catch(() => undefined);
        await flow.out('heard').next();
      }
      await stopFlow();
    }

    it('gets each once it has room, also after one more deploy, but not one that is gone or can never fit', async () => {
      await leaveUnannounced({ huge: '1234', gone: 'x', a: 'a', b: 'b' });
      await startFull(await absent());
      await stopFlow();

      let isBusy = true;
      const device = await libraryServer({
        connect: () => (isBusy ? { code: ResponseCode.serviceUnavailable } : undefined),
      });
      const flow = await startFull(device);
      rmSync(path.join(inbox, 'gone'));
      isBusy = false;
      await until(() => device.objects.length === 3, 'the recovered files');
      assert.deepEqual(device.objects.map(({ body }) => String(body)).sort(), ['a', 'b', 'old']);
      assert.deepEqual(
        flow
          .heard()
          .filter((name) => name.length > 1)
          .sort(),
        ['gone', 'huge'],
      );
      await stopFlow();

      assert.deepEqual([(await startFull(device)).heard(), receipts().length], [['huge'], 1]);
    });
  });
});
