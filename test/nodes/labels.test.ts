import assert from 'node:assert/strict';
import { startNodeRed } from '../support/node-red';
import { onTab } from '../support/probe-flow';
import { until } from '../support/wait';

describe('a wrong setting, in a real Node-RED', function () {
  this.timeout(180_000);

  it("is named by the form's label, whether the node has that text or shares it", async () => {
    const server = (id, own) => ({ id, type: 'obex-server-in', port: 0, ...own });
    const flows = onTab([server('own', { store: 'folder', keepDays: 'long' }), server('shared', { packetSize: 9 })]);
    const red = await startNodeRed({ flows });
    try {
      await until(() => red.log().match(/The setting/g)?.length >= 2, 'both errors');
      assert.match(red.log(), /Keep for: The setting "keepDays" must be a number/);
      assert.match(red.log(), /Largest packet: The setting "packetSize" must be a number/);
    } finally {
      await red.stop();
    }
  });
});
