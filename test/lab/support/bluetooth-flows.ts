import assert from 'node:assert/strict';
import { startFlow, stopFlow } from '../../support/flows';
import { labBluetooth } from './bluez';
import { PATIENCE, stopPrograms } from './programs';

/** Ends each test's flow and programs. With `reset`, each test also gets fresh adapters and bonds. */
export function useBluetoothLab({ reset = false } = {}) {
  if (reset) {
    beforeEach(() => labBluetooth('reset'));
    after(() => labBluetooth('reset'));
  } else {
    before(() => labBluetooth('reset'));
  }
  afterEach(async () => {
    await stopFlow();
    await stopPrograms();
  });
}

export const serverNode = (settings = {}) => ({
  id: 'server',
  type: 'obex-server-in',
  transport: 'bluetooth',
  wires: [['received']],
  ...settings,
});

/** Deploys a Bluetooth server, and resolves once it listens. */
export async function startServer(settings = {}, others = []) {
  const flow = await startFlow([serverNode(settings), ...others]);
  await flow.listening('server', PATIENCE);
  return {
    ...flow,
    /** Asserts that the next message holds `bytes`, and resolves with its `obex`. */
    async assertReceives(bytes) {
      const { payload, obex } = await flow.out('received').next(PATIENCE);
      assert.ok(payload.equals(bytes), `the bytes of ${obex.name}`);
      return obex;
    },
    /** Resolves with the first error with this code that Catch has seen, or will see. */
    async reports(code) {
      for (;;) {
        const { error } = await flow.errors.next(PATIENCE);
        if (error.code === code) return error;
      }
    },
  };
}

/** An obex-device, and a node for each operation on it. */
export function clientNodes(settings) {
  const node = (id, type, fields = {}) => ({ id, type, device: 'device', ...fields });
  return [
    { id: 'device', type: 'obex-device', transport: 'bluetooth', ...settings },
    node('put', 'obex-put'),
    node('delete', 'obex-put', { action: 'delete' }),
    node('get', 'obex-get'),
    node('list', 'obex-get', { action: 'list' }),
    node('setpath', 'obex-setpath', { create: true }),
  ];
}
