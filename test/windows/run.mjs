// npm run test:windows [-- FILE... [MOCHA OPTION...]]: runs tests with Node's Windows build, under Wine.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { compiledName, root, runCompiled } from '../support/stage.mjs';

/** What works over TCP and on files. Wine has no Bluetooth, USB or serial port to offer. */
const LAYERS = ['obex', 'profiles', 'storage', 'gateway', 'mail', 'vcard', 'contacts', 'messages', 'text'];
const FOLDERS = [...LAYERS.map((layer) => `test/lib/${layer}`), 'test/windows'];

const isTest = (name) => name.endsWith('.test.ts');
const args = process.argv.slice(2);
const chosen = args.filter(isTest).map((file) => path.relative(root, path.resolve(file)));
// Fuzzing takes long, and finds the same on every system.
const all = FOLDERS.flatMap((folder) =>
  readdirSync(path.join(root, folder), { recursive: true }).map((name) => path.join(folder, name)),
).filter((file) => isTest(file) && !file.includes('fuzz'));

process.exitCode = await runCompiled('test/windows/wine-node', (stage) => [
  ...['--enable-source-maps', 'node_modules/mocha/bin/mocha.js'],
  ...['--no-config', '--no-package', '--no-color', '--fail-zero', '--timeout', '120000', '--reporter', 'dot'],
  ...(chosen.length > 0 ? chosen : all).map((file) => path.join(path.relative(root, stage), compiledName(file))),
  ...args.filter((arg) => !isTest(arg)),
]);
