// Compiles the pack into dist/, and its editor into resources/. Types are checked by `npm run typecheck`, so that a build
// also works where an optional package, and with it its types, is missing.
import { buildSync } from 'esbuild';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { helpOf, nodeTypes, paletteOf, textsOf } from './node-files.mjs';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
// Otherwise a module whose source is gone would still be packed.
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });

// Node-RED looks for forms, icons and locales beside the compiled node.
const types = nodeTypes();
mkdirSync('dist/nodes/locales/en-US', { recursive: true });
cpSync('icons', 'dist/nodes/icons', { recursive: true });
for (const type of types) {
  writeFileSync(`dist/nodes/${type}.js`, `module.exports = require('./${type}/runtime');\n`);
  writeFileSync(`dist/nodes/${type}.html`, paletteOf(type));
  writeFileSync(`dist/nodes/locales/en-US/${type}.html`, helpOf(type));
  writeFileSync(`dist/nodes/locales/en-US/${type}.json`, JSON.stringify(textsOf(type)));
}

const entry = [
  "import { offerForms } from './editor';",
  ...types.map((type, index) => `import { form as form${index} } from './nodes/${type}/form';`),
  `offerForms([${types.map((_, index) => `form${index}`).join()}]);`,
];

// Node-RED serves resources/ to the browser.
buildSync({
  stdin: { contents: entry.join('\n'), resolveDir: '.' },
  outfile: 'resources/editor.js',
  bundle: true,
  format: 'esm',
  target: 'es2022',
  loader: { '.css': 'text' },
  logLevel: 'warning',
});
