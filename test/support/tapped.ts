import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './files';
import { startNodeRed } from './node-red';
import { until } from './wait';

const PATIENCE = 60_000;

function tap({ id, z, x, y }, folder) {
  const file = JSON.stringify(path.join(folder, id));
  const func = `fs.appendFileSync(${file}, JSON.stringify({ ...msg, req: undefined, res: undefined }) + '\\n');`;
  return { id, z, x, y, type: 'function', func, outputs: 0, libs: [{ var: 'fs', module: 'fs' }], wires: [] };
}

const revive = (_, value) => (value?.type === 'Buffer' && Array.isArray(value.data) ? Buffer.from(value.data) : value);

/** Starts a real Node-RED in which each debug node, unless it writes to the console, keeps its messages for the test. */
export async function startTapped(nodes, options = {}) {
  const folder = scratchFolder();
  const flows = nodes.map((node) => (node.type === 'debug' && !node.console ? tap(node, folder) : node));
  const red = await startNodeRed({ ...options, flows });
  const taken = new Map();

  function all(id) {
    const file = path.join(folder, id);
    // The last piece is empty, or a line that is still being written.
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
    return lines.map((line) => JSON.parse(line, revive));
  }

  /** Resolves with the oldest message at a debug node that was not taken yet. */
  async function next(id) {
    const index = taken.get(id) ?? 0;
    taken.set(id, index + 1);
    return until(() => all(id)[index], `a message at "${id}"`, PATIENCE);
  }

  /** Presses an inject node's button. `fields` take the place of its own. */
  async function press(id, fields?) {
    const props = fields && Object.entries(fields).map(([p, value]) => ({ p, v: JSON.stringify(value), vt: 'json' }));
    const body = JSON.stringify({ __user_inject_props__: props });
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${red.url}/inject/${id}`, { method: 'POST', headers, body });
    if (!response.ok) throw new Error(`"${id}" cannot be pressed: ${response.status}`);
  }

  return { ...red, all, next, press };
}
