import assert from 'node:assert/strict';
import { refusal, ResponseCode } from '../../../../lib';
import { scratchFolder } from '../../../support/files';
import { treeDevice, treeOf } from '../../../support/tree-device';
import { closeAll } from '../../../support/wire';
import { mirror, unmeasured } from '../../../support/mirrors';

describe('mirrorFolder with removeRemote', () => {
  let folder;
  beforeEach(() => (folder = scratchFolder()));
  afterEach(closeAll);
  const collect = (device, options = {}) => mirror(device, folder, { removeRemote: true, ...options });

  it('deletes what is whole here, and neither what failed nor what was left out', async () => {
    const device = await treeDevice({ a: 'a', short: 'long', 'b.tmp': 'b', 'sub/c': 'c' });
    device.give = (file) => ({ body: device.files[file].slice(0, 1) });
    const { counts, removed } = await collect(device, { refuseNames: ['*.tmp'] });
    assert.deepEqual([counts, removed, Object.keys(device.files)], [[2, 0, 1], 2, ['short', 'b.tmp']]);
    assert.deepEqual(treeOf(folder), { a: 'a', 'sub/c': 'c' });
  });

  for (const when of ['before', 'after']) {
    it(`leaves a file that grows just ${when} it is fetched, and takes it once it rests`, async () => {
      const device = await treeDevice({ log: 'one' });
      const { give } = device;
      device.give = () => {
        device.files.log += ' two';
        return { body: when === 'before' ? device.files.log : 'one' };
      };
      assert.deepEqual([(await collect(device)).counts, device.files], [[1, 0, 0], { log: 'one two' }]);
      device.give = give;
      await collect(device);
      assert.deepEqual([treeOf(folder), device.files], [{ log: 'one two' }, {}]);
    });
  }

  it('keeps every file of a logger that uses one name, one size and one time', async () => {
    const device = await treeDevice({});
    for (const text of ['1', '2', '3']) {
      device.files['LOG.CSV'] = text;
      await collect(device);
    }
    device.files['LOG.CSV'] = '4';
    await mirror(device, folder);
    assert.deepEqual(treeOf(folder), { 'LOG.CSV': '1', 'LOG (1).CSV': '2', 'LOG (2).CSV': '3', 'LOG (3).CSV': '4' });
  });

  it('keeps both where a delete took effect unconfirmed, and the name is used again', async () => {
    const files = { log: 'old' };
    const device = await treeDevice(files, { delete: ({ connection }) => connection.close() });
    assert.equal((await collect(device)).failures[0].code, 'OBEX_UNCONFIRMED');
    files.log = 'new';
    await collect(device);
    assert.deepEqual(treeOf(folder), { log: 'old', 'log (1)': 'new' });
  });

  it('reports a delete that is refused, and neither tells of the file nor stores it twice', async () => {
    const device = await treeDevice({ a: 'a' });
    device.remove = () => Promise.reject(refusal(ResponseCode.forbidden, 'Read-only.'));
    assert.match((await collect(device)).failures[0].message, /"\/a" was not removed from the device/);
    const { counts, told } = await collect(device);
    assert.deepEqual([counts, told, treeOf(folder)], [[0, 1, 1], [], { a: 'a' }]);
  });

  it('deletes nothing that it cannot know to be whole', async () => {
    const device = await treeDevice({ a: 'a' });
    Object.assign(device, { describe: () => ({}), give: () => ({ body: unmeasured('a') }) });
    assert.match((await collect(device)).failures[0].message, /gives no size/);
    assert.deepEqual(device.files, { a: 'a' });
  });

  it('leaves the newest of each folder with keepNewest, and does not fetch it again', async () => {
    const device = await treeDevice({ log9: '9', log10: '10', 'sub/z': 'z', 'sub/a': 'a' });
    device.times['sub/a'] = new Date('2027-01-01T00:00:00Z');
    await collect(device, { keepNewest: true });
    assert.deepEqual([Object.keys(device.files), device.fetched.splice(0).length], [['log10', 'sub/a'], 4]);
    await collect(device, { keepNewest: true });
    assert.deepEqual(device.fetched, []);
  });
});
