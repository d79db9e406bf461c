import assert from 'node:assert/strict';
import { copyFileSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { nodeProgram, ROOT } from '../support/runtimes';
import { run, withoutOptional } from './support/source';

describe('the library, installed without its optional packages', function () {
  this.timeout(600_000);
  let folder;
  before(async () => {
    folder = await withoutOptional();
    const sources = ['consumer.cts', 'consumer.mts'];
    for (const name of sources) copyFileSync(path.join(__dirname, 'support/consumer.ts'), path.join(folder, name));
    // Without skipLibCheck, so the pack's declarations are checked too.
    const options = ['--strict', '--module', 'node16', '--target', 'es2022', '--lib', 'es2022', '--types', 'node'];
    const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
    await run(process.execPath, [tsc, ...options, '--typeRoots', `${ROOT}/node_modules/@types`, ...sources], folder);
  });

  for (const [way, program, statement] of [
    ['require', 'consumer.cjs', /require\(.node-red-contrib-obex.\)/],
    ['import', 'consumer.mjs', /^import \{.*\} from .node-red-contrib-obex.;/m],
  ]) {
    it(`works by ${way}, with types, on each Node`, async () => {
      assert.match(readFileSync(path.join(folder, program), 'utf8'), statement);
      for (const node of [undefined, 22, 24]) {
        const result = JSON.parse(await run(nodeProgram(node), [program], folder));
        assert.deepEqual(result, { name: 'Ann', refused: 'OBEX_REFUSED', domain: 'example.com', valid: true });
      }
    });
  }

  it('gives every export to import by name', async () => {
    const script = `
      import * as named from 'node-red-contrib-obex';
      console.log(Object.keys(named.default).filter((name) => named[name] !== named.default[name]).join());`;
    assert.equal(await run(process.execPath, ['--input-type=module', '--eval', script], folder), '\n');
  });

  it('keeps its inner modules to itself', async () => {
    const script = "require('node-red-contrib-obex/dist/lib/settings.js')";
    await assert.rejects(run(process.execPath, ['--eval', script], folder), /ERR_PACKAGE_PATH_NOT_EXPORTED/);
  });
});
