// test/lab/mirror.test.ts has a real arrival, and test/faults/forwarding.test.ts runs "Forward to a collector".
import assert from 'node:assert/strict';
import { readExample, startExample, tcp } from '../support/examples';
import { scratchFolder } from '../support/files';
import { stopFlow } from '../support/flows';
import { treeDevice, treeOf } from '../support/tree-device';
import { closeAll } from '../support/wire';

describe('the gateway examples', () => {
  afterEach(async () => {
    await stopFlow();
    await closeAll();
  });

  it('have no function node', () => {
    const nodes = ["Mirror a device's folder", 'Forward to a collector'].flatMap(readExample);
    assert.ok(nodes.every(({ type }) => type !== 'function'));
  });

  it("Mirror a device's folder: copies on an arrival, and only what has changed on the button", async () => {
    const [device, folder] = [
      await treeDevice({ 'DCIM/a.jpg': 'a', 'DCIM/100/b.jpg': 'b', other: '' }),
      scratchFolder(),
    ];
    const changes = { presence: { d: true }, device: tcp(device.port), mirror: { folder } };
    const flow = await startExample("Mirror a device's folder", changes);
    flow.send('mirror', { payload: 'arrive', obex: { operation: 'arrive', device: { address: '00:11:22:33:44:55' } } });
    assert.deepEqual((await flow.out('summary').next()).payload, { copied: 2, skipped: 0, failed: 0 });
    device.files['DCIM/a.jpg'] = 'changed';
    flow.press('start');
    assert.deepEqual((await flow.out('summary').next()).payload, { copied: 1, skipped: 1, failed: 0 });
    assert.deepEqual([treeOf(folder), flow.out('copied').all.length], [{ 'a.jpg': 'changed', '100/b.jpg': 'b' }, 3]);
  });
});
