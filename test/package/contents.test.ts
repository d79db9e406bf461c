import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import manifest from '../../package.json';
import { ROOT } from '../support/runtimes';
import { tarball } from './support/source';

describe('the tarball', function () {
  this.timeout(300_000);

  it('holds the licence and the manual, and no sources or tests', async () => {
    const { contents } = await tarball();
    const tops = new Set(contents.map((file) => file.split('/')[0]));
    assert.deepEqual([...tops].sort(), [
      'LICENSE',
      'README.md',
      'dist',
      'docs',
      'examples',
      'package.json',
      'resources',
    ]);
    assert.deepEqual(
      contents.filter((file) => file.endsWith('.ts') && !/^dist\/lib\/.*\.d\.ts$/.test(file)),
      [],
    );
  });
});

// The rules of node-red-dev that need no network. test/nodes/examples.test.ts checks that each node has an example.
describe("the flow library's scorecard", () => {
  it('finds a licence, the keyword, the versions, a valid name and at most six dependencies', () => {
    assert.equal(manifest.license, 'MIT');
    assert.ok(manifest.keywords.includes('node-red'));
    assert.match(manifest['node-red'].version, /^>=\d/);
    assert.match(manifest.engines.node, /^>=\d/);
    assert.match(manifest.name, /^node-red-contrib-/);
    assert.ok(Object.keys(manifest.dependencies).length <= 6);
  });

  // It never runs a form's script. It only sees a call with a literal name and an object literal of plain properties.
  it("can read each node's type from its form", () => {
    const unreadable = Object.keys(manifest['node-red'].nodes).filter((type) => {
      const html = readFileSync(path.join(ROOT, 'nodes', type, 'palette.html'), 'utf8');
      const [, script] = /<script type="text\/javascript">([^]*?)<\/script>/.exec(html);
      const isRegistration = (node) =>
        ts.isCallExpression(node) &&
        node.expression.name?.text === 'registerType' &&
        node.arguments[0].text === type &&
        ts.isObjectLiteralExpression(node.arguments[1]) &&
        !node.arguments[1].properties.some(ts.isSpreadAssignment);
      const search = (node) => isRegistration(node) || ts.forEachChild(node, search);
      return !search(ts.createSourceFile('form.js', script, ts.ScriptTarget.Latest));
    });
    assert.deepEqual(unreadable, []);
  });
});
