import assert from 'node:assert/strict';
import { discardSink } from '../../lib';
import { libraryClient, libraryServer } from '../support/library';
import { closeAll } from '../support/wire';

const SIZE = 2 ** 32 + 12_345;

function generated() {
  const chunk = Buffer.alloc(2 ** 20, 'obex');
  return {
    size: SIZE,
    async *[Symbol.asyncIterator]() {
      for (let left = SIZE; left > 0; left -= chunk.length) yield chunk.subarray(0, Math.min(left, chunk.length));
    },
  };
}

describe('an object over 4 GiB', () => {
  afterEach(closeAll);

  it('goes both ways with its exact length, from a generated stream into a discarding sink', async function () {
    this.timeout(300_000);
    const peer = await libraryServer({ put: () => discardSink(), get: () => ({ body: generated() }) });
    const client = await libraryClient(peer);
    await client.put({ name: 'huge', body: generated() });
    assert.deepEqual([peer.objects[0].length, peer.objects[0].body], [SIZE, SIZE]);
    const { length, body } = await client.get({ name: 'huge' }, { sink: discardSink() });
    assert.deepEqual([length, body], [SIZE, SIZE]);
  });
});
