// Each node's saved properties, with the value that a new node has. '' is one that the runtime fills in.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';

const load = createRequire(__filename);

/** Every other file here gives some properties of some nodes. */
export const PROPERTIES = {};
for (const file of readdirSync(__dirname).filter((name) => !['index.ts', 'kinds.ts'].includes(name))) {
  for (const [type, part] of Object.entries(load(`./${file}`).default))
    PROPERTIES[type] = { ...PROPERTIES[type], ...part };
}
