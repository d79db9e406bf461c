import assert from 'node:assert/strict';
import { appendFileSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileBody, fileSink } from '../../../lib';
import { MemoryStore } from '../../../lib/storage/memory-store';
import { scratchFolder, seededBytes } from '../../support/files';

const MIB = 2 ** 20;

async function pour(sink, bytes, total?) {
  for (let at = 0; at < bytes.length; at += 60_000) await sink.write([bytes.subarray(at, at + 60_000)], total);
}

describe('bodies', () => {
  let file;
  beforeEach(() => (file = path.join(scratchFolder(), 'a.bin')));

  it('reads a file at the size that it had, though it grows', async () => {
    writeFileSync(file, seededBytes(3 * MIB + 1));
    const body = await fileBody(file);
    appendFileSync(file, 'more');
    assert.ok((await buffer(body)).equals(seededBytes(3 * MIB + 1)));
  });

  it('says when a file shrinks, is missing or is a folder', async () => {
    writeFileSync(file, 'twelve bytes');
    const body = await fileBody(file);
    truncateSync(file, 3);
    await assert.rejects(buffer(body), { code: 'OBEX_INCOMPLETE', message: /shrank from 12 bytes/ });
    await assert.rejects(fileBody(`${file}.not`), { code: 'OBEX_STORAGE', message: /a\.bin\.not.*does not exist/ });
    await assert.rejects(fileBody(path.dirname(file)), /it is a folder/);
  });

  it('replaces a file only once the new body is whole', async () => {
    writeFileSync(file, 'old');
    const [failing, whole] = [await fileSink(file), await fileSink(file)];
    await pour(failing, seededBytes(2 * MIB));
    await pour(whole, seededBytes(5 * MIB));
    await failing.discard();
    assert.equal(readFileSync(file, 'utf8'), 'old');
    assert.equal(await whole.finish(), file);
    assert.ok(readFileSync(file).equals(seededBytes(5 * MIB)));
    assert.deepEqual(readdirSync(path.dirname(file)), ['a.bin']);
  });

  it('takes writes without waiting until its buffer is full, and no more', async () => {
    const sink = await fileSink(file);
    let taken = 0;
    while (sink.write([Buffer.alloc(64 * 1024)]) === undefined) taken += 64 * 1024;
    assert.ok(taken >= MIB / 4 && taken <= 2 * MIB, `${taken} bytes`);
    await sink.discard();
  });

  it('keeps unfinished bodies within a budget, whether or not their size is known', async () => {
    const store = new MemoryStore(MIB);
    const sinks = [];
    for (let index = 0; index < 8; index++) {
      sinks.push(store.sink());
      await pour(sinks[index], seededBytes(400_000, index), index % 2 ? 400_000 : undefined);
      assert.ok(store.held <= MIB, `${store.held} bytes`);
    }
    await sinks.pop().discard();
    for (const [index, sink] of sinks.entries()) assert.ok((await sink.finish()).equals(seededBytes(400_000, index)));
    assert.equal(store.held, 0);
  });
});
