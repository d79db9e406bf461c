import assert from 'node:assert/strict';
import { appendFileSync, closeSync, openSync, renameSync, utimesSync, writeFileSync, writeSync } from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileBody } from '../../../lib';
import { scratchFolder, seededBytes } from '../../support/files';
import { libraryClient, libraryServer } from '../../support/library';
import { closeAll } from '../../support/wire';

const SIZE = 3_000_000;

describe('a file that changes', () => {
  let file;
  beforeEach(() => {
    file = path.join(scratchFolder(), 'a.bin');
    writeFileSync(file, seededBytes(SIZE));
    // A change within the clock's tick would leave the time as it is.
    utimesSync(file, 1, 1);
  });
  afterEach(closeAll);
  const replace = (bytes) => (writeFileSync(`${file}.new`, bytes), renameSync(`${file}.new`, file));
  const rewrite = (bytes) => writeFileSync(file, bytes);

  for (const [how, change, size] of [
    ['replaced by a longer one', replace, SIZE + 5],
    ['replaced by a shorter one', replace, 5],
    ['replaced by an empty one', replace, 0],
    ['rewritten longer', rewrite, SIZE + 5],
    ['rewritten as long', rewrite, SIZE],
  ]) {
    it(`is put and served whole, with its new length, if it is ${how} before it is read`, async () => {
      const [sent, served] = [await fileBody(file), await fileBody(file)];
      const newer = seededBytes(size, 1);
      change(newer);
      const peer = await libraryServer({ get: () => ({ body: served }) });
      const client = await libraryClient(peer);
      await client.put({ name: 'a', body: sent });
      for (const { body, length } of [peer.objects[0], await client.get({ name: 'a' })]) {
        assert.ok(body.equals(newer));
        assert.equal(length, size);
      }
    });
  }

  async function readAround(change) {
    const chunks = (await fileBody(file))[Symbol.asyncIterator]();
    const { value: first } = await chunks.next();
    change();
    return Buffer.concat([first, await buffer({ [Symbol.asyncIterator]: () => chunks })]);
  }

  it('is sent as it was if it is replaced or appended to midway', async function () {
    if (process.platform === 'win32') this.skip(); // Windows replaces no file that is open.
    assert.ok((await readAround(() => replace(seededBytes(SIZE, 1)))).equals(seededBytes(SIZE)));
    assert.ok((await readAround(() => appendFileSync(file, 'more'))).equals(seededBytes(SIZE, 1)));
  });

  function patch() {
    const descriptor = openSync(file, 'r+');
    writeSync(descriptor, 'changed', SIZE / 2);
    closeSync(descriptor);
  }
  for (const [how, change] of Object.entries({
    'rewritten longer': () => rewrite(seededBytes(SIZE + 5, 1)),
    'rewritten as long': () => rewrite(seededBytes(SIZE, 1)),
    'rewritten shorter': () => rewrite(seededBytes(SIZE - 5, 1)),
    'changed in the middle': patch,
  })) {
    it(`fails if it is ${how} midway`, () =>
      assert.rejects(readAround(change), { code: 'OBEX_INCOMPLETE', message: /at rest/ }));
  }
});
