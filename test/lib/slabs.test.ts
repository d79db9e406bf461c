import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileBody, fileSink } from '../../lib';
import { borrowSlab, giveBack, SLAB_SIZE, stopBorrowing } from '../../lib/slabs';
import { downloadSink } from '../../lib/storage/sinks';
import { scratchFolder, seededBytes } from '../support/files';
import { libraryClient, libraryServer } from '../support/library';
import { closeAll } from '../support/wire';

const SIZE = 12_345_678;

describe('slabs', () => {
  afterEach(closeAll);

  it('are used again only once every byte is back', () => {
    const borrower = {};
    const slab = borrowSlab(borrower);
    giveBack(slab.subarray(1));
    const others = Array.from({ length: 10 }, () => borrowSlab(borrower));
    assert.ok(!others.includes(slab));
    giveBack(slab.subarray(0, 1));
    assert.equal(borrowSlab(borrower), slab);
    assert.equal(slab.length, SLAB_SIZE);
    stopBorrowing(borrower);
  });

  async function fileServer() {
    const folder = scratchFolder();
    for (let seed = 0; seed < 6; seed++) writeFileSync(path.join(folder, `${seed}`), seededBytes(SIZE, seed));
    return {
      folder,
      peer: await libraryServer({ get: async ({ name }) => ({ body: await fileBody(path.join(folder, name)) }) }),
    };
  }

  it('never mix up transfers that run together', async () => {
    const { folder, peer } = await fileServer();
    const fetchTwice = async (seed) => {
      const client = await libraryClient(peer, { srm: seed % 2 === 0, packetSize: 65_535 - 9000 * seed });
      for (const copy of ['a', 'b']) {
        const { body } = await client.get(
          { name: `${seed}` },
          { sink: await downloadSink(path.join(folder, copy + seed)) },
        );
        assert.ok(readFileSync(body).equals(seededBytes(SIZE, seed)));
      }
    };
    await Promise.all([0, 1, 2, 3, 4, 5].map(fetchTwice));
  });

  it("never change under a program's own sink or source that keeps what it saw", async () => {
    const { folder, peer } = await fileServer();
    const client = await libraryClient(peer);
    const [received, sent] = [[], []];
    const sink = await fileSink(path.join(folder, 'copy'));
    await client.get(
      { name: '0' },
      { sink: { ...sink, write: (slices) => (received.push(...slices), sink.write(slices)) } },
    );
    async function* tee() {
      for await (const chunk of await fileBody(path.join(folder, '1'))) yield (sent.push(chunk), chunk);
    }
    await client.put({ name: 'a', body: tee() });
    await client.get({ name: '2' }, { sink: await downloadSink(path.join(folder, 'other')) });
    assert.ok(Buffer.concat(received).equals(seededBytes(SIZE, 0)));
    assert.ok(Buffer.concat(sent).equals(seededBytes(SIZE, 1)));
  });
});
