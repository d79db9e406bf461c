// Turns a node's folder into the files that Node-RED looks for.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

const read = (...steps) => readFileSync(path.join(...steps), 'utf8');

/** Every folder under nodes/ but shared/ is a node type. */
export function nodeTypes(root = '.') {
  return readdirSync(path.join(root, 'nodes')).filter((name) => name !== 'shared');
}

function merge(into, from) {
  for (const [key, value] of Object.entries(from)) {
    if (typeof value === 'string' && key in into) throw new Error(`The text "${key}" is given twice.`);
    into[key] = typeof value === 'string' ? value : merge(into[key] ?? {}, value);
  }
  return into;
}

function textsIn(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('texts.json'));
  return files.sort().reduce((texts, name) => merge(texts, JSON.parse(read(folder, name))), {});
}

export function textsOf(type, root = '.') {
  const own = textsIn(path.join(root, 'nodes', type));
  return type === 'obex-device' ? { ...own, shared: textsIn(path.join(root, 'editor')) } : own;
}

export function helpOf(type) {
  const shared = (_, name) => read('nodes/shared/help', `${name}.html`).trim();
  return read('nodes', type, 'help.html').replace(/<!-- shared: ([\w-]+) -->/g, shared);
}

export function paletteOf(type) {
  // The browser runs a module once, however many nodes name it.
  const forms = '<script type="module" src="resources/node-red-contrib-obex/editor.js"></script>';
  return `${forms}\n${read('nodes', type, 'palette.html')}`;
}
