// npm run test:lab [-- FILE... [MOCHA OPTION...]]: runs the lab's tests, all of them by default, in one boot.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { compiledName, root, runInLab } from './stage.mjs';

const isTest = (name) => name.endsWith('.test.ts');
const args = process.argv.slice(2);
const chosen = args.filter(isTest).map((file) => path.relative(root, path.resolve(file)));
const all = readdirSync(import.meta.dirname)
  .filter(isTest)
  .map((name) => `test/lab/${name}`);

// Room for the whole suite on a busy machine.
process.env.LAB_TIMEOUT ??= '1800';
process.exitCode = await runInLab((stage) => [
  ...['node', '--enable-source-maps', 'node_modules/mocha/bin/mocha.js'],
  ...['--no-config', '--no-package', '--no-color', '--fail-zero', '--timeout', '180000', '--slow', '0'],
  ...(chosen.length > 0 ? chosen : all).map((file) => path.join(stage, compiledName(file))),
  ...args.filter((arg) => !isTest(arg)),
]);
