import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { refusal, ResponseCode } from '../../lib';
import { scratchFolder } from '../support/files';
import { startFlow, stopFlow } from '../support/flows';
import { freePort } from '../support/ports';
import { NOON, treeDevice, treeOf } from '../support/tree-device';
import { until } from '../support/wait';
import { closeAll } from '../support/wire';

describe('obex-mirror', () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });

  const start = ({ port }, settings = {}, more = []) =>
    startFlow([
      { id: 'device', type: 'obex-device', port, service: 'file-transfer' },
      { id: 'mirror', type: 'obex-mirror', device: 'device', folder, wires: [['file'], ['summary']], ...settings },
      ...more,
    ]);

  /** Holds back every fetch until the function that it gives is called. */
  function hold(device) {
    const { give } = device;
    let release;
    const held = new Promise((resolve) => (release = resolve));
    device.give = (file) => held.then(() => give(file));
    return release;
  }

  it('emits each file and one summary, and fetches nothing after a restart, even at a new address', async () => {
    const files = { 'logs/sub/a.csv': 'a,b' };
    let flow = await start(await treeDevice(files), { remoteFolder: '/logs' });
    await flow.run('mirror', { payload: 1, topic: 'north' });
    const { filename, topic, payload, obex } = await flow.out('file').next();
    assert.deepEqual([filename, topic, payload], [path.join(folder, 'sub/a.csv'), 'north', undefined]);
    const { name, folder: from, length, type, time } = obex;
    assert.deepEqual([name, from, length, type, time], ['a.csv', '/logs/sub', 3, 'text/csv', NOON.toISOString()]);
    assert.deepEqual((await flow.out('summary').next()).payload, { copied: 1, skipped: 0, failed: 0 });
    assert.equal((await flow.status('mirror', /^1 copied/)).fill, 'green');

    await stopFlow();
    const device = await treeDevice(files);
    flow = await start(device);
    await flow.run('mirror', { obex: { folder: 'logs' } });
    assert.deepEqual(
      [(await flow.out('summary').next()).payload, device.fetched],
      [{ copied: 0, skipped: 1, failed: 0 }, []],
    );
  });

  it('reports the first 20 failures, counts them all, and does not show green', async () => {
    const device = await treeDevice(Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`f${index}`, 'x'])));
    device.give = () => Promise.reject(refusal(ResponseCode.forbidden, 'In use.'));
    const flow = await start(device);
    await flow.run('mirror');
    const { payload, obex } = await flow.out('summary').next();
    assert.deepEqual([payload.failed, obex.failures.length, obex.failures[0].path], [30, 20, '/f0']);
    assert.deepEqual([flow.errors.all.length, flow.errors.all[0].obex.name], [20, 'f0']);
    assert.equal((await flow.status('mirror', /^30 failed/)).fill, 'yellow');
  });

  it('makes one more run of all the messages that come during a run', async () => {
    const device = await treeDevice({ a: 'a' });
    const release = hold(device);
    const flow = await start(device);
    const first = flow.run('mirror');
    await until(() => device.fetched.length > 0);
    const more = Array.from({ length: 5 }, () => flow.run('mirror'));
    await until(() => flow.completed.all.length === 4);
    device.files.b = 'b';
    release();
    await Promise.all([first, ...more]);
    assert.deepEqual([device.listings, device.fetched], [2, ['a', 'b']]);
  });

  it('starts on an arrival, for the device that arrived, and not on a leave', async () => {
    const [usual, visitor] = [await treeDevice({ a: 'usual' }), await treeDevice({ a: 'visitor' })];
    const flow = await start(usual, { deviceFromMessage: true, folderPerDevice: true });
    const device = { host: '127.0.0.1', port: visitor.port };
    await flow.run('mirror', { obex: { operation: 'leave', device } });
    assert.equal(visitor.listings, 0);
    await flow.run('mirror', { obex: { operation: 'arrive', device } });
    const { obex, filename } = await flow.out('file').next();
    assert.deepEqual([Object.values(treeOf(folder)), obex.device], [['visitor'], undefined]);
    assert.match(path.relative(folder, filename), /^127\.0\.0\.1[^/]*\/a$/);
  });

  it('fails where the device is away, and gives a summary as well where it leaves midway', async () => {
    let flow = await start({ port: await freePort() });
    await assert.rejects(flow.run('mirror'), { code: 'OBEX_UNREACHABLE' });
    await assert.rejects(flow.run('mirror'), { code: 'OBEX_UNREACHABLE' });
    assert.deepEqual(flow.out('summary').all, []);
    await stopFlow();

    const device = await treeDevice({ a: 'a', b: 'b', c: 'c' });
    device.give = (file) => (file === 'a' ? { body: 'a' } : void closeAll());
    flow = await start(device);
    await assert.rejects(flow.run('mirror'));
    assert.deepEqual((await flow.out('summary').next()).payload, { copied: 1, skipped: 0, failed: 2 });
  });

  it('neither counts nor deletes a file until the outbox after it has it', async () => {
    const [device, queue] = [await treeDevice({ a: 'a', b: 'b' }), scratchFolder()];
    const outbox = { id: 'outbox', type: 'obex-outbox', folder: queue, removeSource: true };
    const settings = { removeRemote: true, wires: [['outbox'], ['summary']] };
    let flow = await start(device, settings, [{ ...outbox, quota: 1 }]);
    await flow.run('mirror');
    assert.deepEqual((await flow.out('summary').next()).payload, { copied: 1, skipped: 0, failed: 1 });
    assert.deepEqual(device.files, { b: 'b' });
    await stopFlow();
    flow = await start(device, settings, [outbox]);
    await flow.run('mirror');
    const bodies = [1, 2].map((number) => treeOf(queue)[`00000000000${number}.body`]);
    assert.deepEqual([bodies, device.files, treeOf(folder)], [['a', 'b'], {}, {}]);
  });

  it('leaves no part of a file behind at a deploy', async () => {
    const device = await treeDevice({ a: 'a' });
    const release = hold(device);
    const flow = await start(device);
    flow.node('mirror').receive({});
    await until(() => device.fetched.length > 0);
    await stopFlow();
    release();
    assert.deepEqual(readdirSync(folder), []);
  });
});
