import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import manifest from '../../package.json';
import { ROOT } from '../support/runtimes';

describe('loading the built pack', () => {
  it('loads no package at all, so no native module and no charset or type table', () => {
    const files = [manifest.main, ...Object.values(manifest['node-red'].nodes)];
    const script = `for (const file of ${JSON.stringify(files)}) require('./' + file); console.log(Object.keys(require.cache).join('\\n'))`;
    const loaded = execFileSync(process.execPath, ['-e', script], { cwd: ROOT, encoding: 'utf8' }).trim().split('\n');
    assert.ok(loaded.length > files.length);
    assert.deepEqual(
      loaded.filter((file) => file.slice(ROOT.length).includes('node_modules')),
      [],
    );
  });
});
