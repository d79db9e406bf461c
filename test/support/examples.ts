import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import helper from 'node-red-node-test-helper';
import { startFlow } from './flows';
import { ROOT } from './runtimes';

const load = createRequire(__filename);
const FOLDER = path.join(ROOT, 'examples');

// The helper would register this type once for each catch node, and fail at the second. startFlow loads it anyway.
delete helper._nodeModules.catch;

const CORE_NODES = [
  'common/20-inject',
  'common/60-link',
  'common/90-comment',
  'function/10-switch',
  'function/15-change',
  'function/rbe',
  'sequence/17-split',
  'storage/10-file',
];

/** The nodes that open a radio, a port or a socket. */
const LINK_TYPES = ['obex-device', 'obex-server-in', 'obex-discover', 'obex-presence', 'obex-bluetooth', 'mqtt-broker'];

/** As the import menu shows them. */
export const EXAMPLES = readdirSync(FOLDER).map((file) => path.basename(file, '.json'));

/** An example as it is shipped. `title` may leave out the number. */
export function readExample(title) {
  const name = EXAMPLES.find((example) => example.endsWith(title));
  return JSON.parse(readFileSync(path.join(FOLDER, `${name}.json`), 'utf8'));
}

/** An example with the settings that a user would change. Each key of `changes` is a node's id, less its tab's. */
export function adaptExample(title, changes = {}) {
  const nodes = readExample(title);
  const id = (key) => (key === 'tab' ? nodes[0].id : `${nodes[0].id}-${key}`);
  const changed = Object.entries(changes).map(([key, settings]) => {
    const node = nodes.find((candidate) => candidate.id === id(key));
    assert.ok(node, `"${title}" has no node "${key}".`);
    return Object.assign(node, settings);
  });
  const untouched = nodes.filter((node) => LINK_TYPES.includes(node.type) && !changed.includes(node));
  assert.deepEqual(untouched, [], "A test must point every link at a peer of its own, and never use the example's.");
  return { nodes, id };
}

/** Deploys an example, with a collector in the place of each debug node. End with `stopFlow()`. */
export async function startExample(title, changes = {}) {
  const { nodes, id } = adaptExample(title, changes);
  const kept = nodes.filter(({ type }) => type !== 'tab' && type !== 'debug');
  // startFlow has a tab of its own.
  for (const node of kept) delete node.z;
  const modules = CORE_NODES.map((name) => load(`@node-red/nodes/core/${name}.js`));
  const flow = await startFlow(kept, { modules });
  return {
    errors: flow.errors,
    out: (key) => flow.out(id(key)),
    listening: (key) => flow.listening(id(key)),
    status: (key, pattern) => flow.status(id(key), pattern),
    /** Presses an inject node's button. */
    press: (key) => flow.node(id(key)).receive(),
    send: (key, msg) => flow.node(id(key)).receive(msg),
  };
}

/** Link fields for loopback TCP, which stands in for Bluetooth. */
export function tcp(port) {
  return { transport: 'tcp', host: '127.0.0.1', port };
}
