import assert from 'node:assert/strict';
import { writeListing } from '../../../../lib/profiles/folder-listing';
import { scratchFolder } from '../../../support/files';
import { treeDevice, treeOf } from '../../../support/tree-device';
import { closeAll } from '../../../support/wire';
import { mirror } from '../../../support/mirrors';

const folders = (...names) => names.map((name) => ({ name, kind: 'folder' }));
const file = (name) => ({ name, kind: 'file', size: 1, modified: new Date() });

/** A device that says Success to every SETPATH, and lists what `entriesAt` makes of the path. */
async function mirrorOf(entriesAt) {
  const get = ({ name, connection }) => ({ body: name ? 'x' : writeListing(entriesAt(connection.folder)) });
  const folder = scratchFolder();
  const result = await mirror(await treeDevice({}, { get, setPath() {} }), folder);
  return { ...result, files: Object.keys(treeOf(folder)).sort() };
}

describe('mirrorFolder, on folders that have no end', function () {
  this.timeout(120_000);
  afterEach(closeAll);

  it('copies once from a device that only pretends to change folder', async () => {
    const { files, counts, failures } = await mirrorOf(() => [...folders('a', 'b'), file('f')]);
    assert.deepEqual([files, counts], [['f'], [1, 0, 2]]);
    assert.match(failures[0].message, /"\/a" was not copied. It leads back/);
  });

  it('copies the rest where a link leads two folders up', async () => {
    const levels = [
      [...folders('a'), file('top')],
      [...folders('b'), file('middle')],
      [...folders('up'), file('low')],
    ];
    const { files, counts } = await mirrorOf((path) => levels[path.split('/').filter(Boolean).length % 3]);
    assert.deepEqual(
      [files, counts],
      [
        ['a/b/low', 'a/middle', 'top'],
        [3, 0, 1],
      ],
    );
  });

  it('gives up on a device that makes new folders up', async () => {
    let made = 0;
    const { interruption } = await mirrorOf(() => folders(`${made++}`, `${made++}`));
    assert.match(interruption.message, /no end/);
    assert.ok(made < 1000);
  });

  it('does not take honest folders that look alike for a loop', async () => {
    const files = { f: '0', 'd/f': '1', 'd/d/f': '2', 'd/d/d/f': '3', 'd/d/d/d/f': '4' };
    const folder = scratchFolder();
    assert.deepEqual([(await mirror(await treeDevice(files), folder)).counts, treeOf(folder)], [[5, 0, 0], files]);
  });
});
