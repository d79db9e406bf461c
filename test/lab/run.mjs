// npm run test:lab [-- FILE... [MOCHA OPTION...]]: runs the files that are named in one boot, or else all of them.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { compiledName, root, runInLab } from './stage.mjs';

// Once a connection attempt has been given up, as bluetooth-links does, the kernel may keep that adapter's number for
// good, and no fresh hci0 can follow. So the files that are hardest on the adapters each end a boot.
const OWN_BOOTS = [
  ['bluetooth-access', 'bluetooth-client', 'bluetooth-links'],
  ['bluetooth-server'],
  ['bluetooth-pairing', 'bluetooth-presence'],
].map((names) => names.map((name) => `test/lab/${name}.test.ts`));

const isTest = (name) => name.endsWith('.test.ts');
const args = process.argv.slice(2);
const chosen = args.filter(isTest).map((file) => path.relative(root, path.resolve(file)));
const others = readdirSync(import.meta.dirname)
  .map((name) => `test/lab/${name}`)
  .filter((file) => isTest(file) && !OWN_BOOTS.flat().includes(file));

for (const files of chosen.length > 0 ? [chosen] : [...OWN_BOOTS, others]) {
  const status = await runInLab((stage) => [
    ...['node', '--enable-source-maps', 'node_modules/mocha/bin/mocha.js'],
    ...['--no-config', '--no-package', '--no-color', '--fail-zero', '--timeout', '180000', '--slow', '0'],
    ...files.map((file) => path.join(stage, compiledName(file))),
    ...args.filter((arg) => !isTest(arg)),
  ]);
  process.exitCode ||= status;
}
