// Compiles the pack into dist/, and its editor into resources/. Types are checked by `npm run typecheck`, so that a build
// also works where an optional package, and with it its types, is missing.
import { buildSync } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
// Otherwise a module whose source is gone would still be packed.
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });

// Node-RED looks for forms, icons and locales beside the compiled node.
for (const form of readdirSync('nodes').filter((name) => name.endsWith('.html'))) {
  cpSync(`nodes/${form}`, `dist/nodes/${form}`);
}
for (const folder of ['icons', 'locales']) {
  cpSync(folder, `dist/nodes/${folder}`, { recursive: true });
}

// Node-RED serves resources/ to the browser.
buildSync({
  entryPoints: ['editor/index.ts'],
  outfile: 'resources/editor.js',
  bundle: true,
  format: 'esm',
  target: 'es2022',
  loader: { '.css': 'text' },
  logLevel: 'warning',
});
