import assert from 'node:assert/strict';
import manifest from '../../package.json';
import { EXAMPLES, readExample } from '../support/examples';

describe('the example files', () => {
  const all = EXAMPLES.flatMap(readExample);

  it('use every node type', () => {
    const unused = Object.keys(manifest['node-red'].nodes).filter((type) => !all.some((node) => node.type === type));
    assert.deepEqual(unused, []);
  });

  it('can all be imported together, since no id repeats', () => {
    assert.equal(new Set(all.map(({ id }) => id)).size, all.length);
  });

  it('open no TCP port to other machines', () => {
    const servers = all.filter(({ type, transport = 'tcp' }) => type === 'obex-server-in' && transport === 'tcp');
    assert.deepEqual([...new Set(servers.map(({ host }) => host))], ['127.0.0.1']);
    assert.equal(new Set(servers.map(({ port }) => port)).size, servers.length);
  });

  for (const name of EXAMPLES) {
    it(`"${name}" is one whole tab, with a comment that says what to set`, () => {
      const [tab, ...nodes] = readExample(name);
      assert.equal(tab.type, 'tab');
      assert.ok(name.endsWith(` - ${tab.label}`));
      assert.ok(nodes.every(({ z }) => z === tab.id));
      assert.ok(nodes.some(({ type, name, info }) => type === 'comment' && name && info));

      const ids = new Set(nodes.map(({ id }) => id));
      const references = nodes.flatMap(({ type, wires, links, scope, device, broker }) =>
        [wires, links, scope, device, type !== 'mqtt-broker' && broker].flat(2).filter(Boolean),
      );
      assert.deepEqual(
        references.filter((id) => !ids.has(id)),
        [],
      );
    });
  }
});
