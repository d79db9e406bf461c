import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import manifest from '../../package.json';
import { ROOT } from '../support/runtimes';
import { PROPERTIES } from './support/properties';

describe('the table of properties that the forms are held to', () => {
  it('has every node type', () => {
    assert.deepEqual(Object.keys(PROPERTIES).sort(), Object.keys(manifest['node-red'].nodes).sort());
  });

  it('has every setting that the source reads', () => {
    const files = ['lib', 'nodes'].flatMap((folder) =>
      readdirSync(path.join(ROOT, folder), { recursive: true }).map((name) => path.join(ROOT, folder, name)),
    );
    const source = files.filter((file) => file.endsWith('.ts')).map((file) => readFileSync(file, 'utf8'));
    const read = [...source.join().matchAll(/(?:(?<!bad)Setting|typedField)\((?:[\w.]+(?:\('\w+'\))?, )+'(\w+)'/g)];
    const known = Object.values(PROPERTIES).flatMap(Object.keys);
    assert.ok(read.length > 50);
    assert.deepEqual(
      read.map(([, name]) => name).filter((name) => !known.includes(name)),
      [],
    );
  });
});
