import { existsSync, readFileSync } from 'node:fs';

const FS_AND_CRYPTO = [
  { var: 'fs', module: 'fs' },
  { var: 'crypto', module: 'crypto' },
];

/** Puts nodes on a tab, for a real Node-RED. */
export function onTab(nodes) {
  const place = (node) => (node.type === 'obex-device' ? node : { z: 'tab', x: 0, y: 0, wires: [], ...node });
  return [{ id: 'tab', type: 'tab' }, ...nodes.map(place)];
}

/** A function node that notes each object in `file` at once, so that the note survives a kill. */
export function recorder(id, file) {
  const func = `
    const hash = msg.payload && crypto.createHash('md5').update(msg.payload).digest('hex');
    fs.appendFileSync(${JSON.stringify(file)}, JSON.stringify({ ...msg.obex, filename: msg.filename, hash }) + '\\n');`;
  return { id, type: 'function', func, outputs: 0, libs: FS_AND_CRYPTO };
}

export function recorded(file) {
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}
