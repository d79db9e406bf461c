import helper from 'node-red-node-test-helper';
import catchNode from '@node-red/nodes/core/common/25-catch.js';
import completeNode from '@node-red/nodes/core/common/24-complete.js';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { until } from './wait';

const load = createRequire(__filename);
helper.init(load.resolve('node-red'));

const TAB = 'tab';
const CONFIG_TYPES = ['obex-device', 'tls-config'];

/** The messages that reached one place in a flow. */
function collect(node) {
  const all = [];
  let taken = 0;
  node.on('input', (msg) => all.push(msg));
  return {
    all,
    /** Resolves with the oldest message not taken yet. */
    async next(timeout?) {
      await until(() => taken < all.length, `a message at "${node.id}"`, timeout);
      return all[taken++];
    },
  };
}

/**
 * Deploys `nodes` in a real Node-RED runtime. A wire to an unknown id ends in a collector: `flow.out(id)`.
 * What Catch sees is in `flow.errors`. `modules` adds node types from outside this pack. End with `stopFlow()`.
 */
export async function startFlow(nodes, { credentials = {}, modules = [] } = {}) {
  const ids = new Set(nodes.map((node) => node.id));
  const ends = [...new Set(nodes.flatMap((node) => node.wires?.flat() ?? []))].filter((id) => !ids.has(id));
  const types = readdirSync(path.join(__dirname, '../../nodes')).filter((type) =>
    nodes.some((node) => node.type === type),
  );
  const ours = types.map((type) => load(`../../nodes/${type}/runtime`));
  const flow = [
    { id: TAB, type: 'tab' },
    ...[
      ...nodes,
      ...[...ends, 'caught', 'completed'].map((id) => ({ id, type: 'helper' })),
      { id: 'catch', type: 'catch', wires: [['caught']] },
      { id: 'complete', type: 'complete', scope: [...ids], wires: [['completed']] },
      // Node-RED tells a config node by its having no position.
    ].map((node) => ({ z: TAB, ...(!CONFIG_TYPES.includes(node.type) && { x: 0, y: 0 }), ...node })),
  ];
  await helper.load([...ours, catchNode, completeNode, ...modules], flow, credentials);

  const outputs = new Map(ends.map((id) => [id, collect(helper.getNode(id))]));
  const errors = collect(helper.getNode('caught'));
  const completed = collect(helper.getNode('completed'));
  // The test helper records every node's calls of status() on one shared spy.
  const statuses = (id) =>
    helper
      .getNode(id)
      .status.getCalls()
      .filter((call) => call.thisValue.id === id)
      .map((call) => call.args[0]);
  const status = (id, pattern, timeout?) =>
    until(() => statuses(id).findLast(({ text }) => pattern.test(text ?? '')), `status ${pattern} on "${id}"`, timeout);

  let sent = 0;
  /** Sends a message into a node. Resolves with it once that node is done, or rejects with what Catch saw. */
  async function run(id, msg = {}, timeout?) {
    const _msgid = `run-${++sent}`;
    const isOurs = (seen) => seen._msgid === _msgid;
    helper.getNode(id).receive({ ...msg, _msgid });
    const ended = await until(() => errors.all.find(isOurs) ?? completed.all.find(isOurs), `"${id}" to end`, timeout);
    if (errors.all.includes(ended)) throw Object.assign(new Error(ended.error.message), { code: ended.error.code });
    return ended;
  }

  return {
    node: (id) => helper.getNode(id),
    out: (id) => outputs.get(id),
    errors,
    completed,
    run,
    statuses,
    /** Waits until the node has shown a status that matches. */
    status,
    /** Waits until an `obex-server-in` listens, and resolves with where. */
    listening: async (id, timeout?) => (await status(id, /^listening on /, timeout)).text.slice('listening on '.length),
  };
}

export async function stopFlow() {
  await helper.unload();
}
