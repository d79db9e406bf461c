// Compiles the pack into dist/. Types are checked by `npm run typecheck`, so that a build
// also works where an optional package, and with it its types, is missing.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });

// Node-RED looks for forms, icons and locales beside the compiled node.
for (const form of readdirSync('nodes').filter((name) => name.endsWith('.html'))) {
  cpSync(`nodes/${form}`, `dist/nodes/${form}`);
}
for (const folder of ['icons', 'locales'].filter((name) => existsSync(name))) {
  cpSync(folder, `dist/nodes/${folder}`, { recursive: true });
}
