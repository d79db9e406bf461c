import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { rename } from 'node:fs/promises';
import path from 'node:path';
import type { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { BodySink } from '../obex/objects/object';
import { byteLength } from '../obex/wire/byte-queue';
import { makeFolders, syncFolder } from './durable';
import { attempt } from './errors';
import { FileWriter } from './file-writer';
import { OWN_PREFIX } from './names';

/** Writes a body to `file`, which appears, or is replaced, only once the body is whole and synced. */
export function fileSink(file: string): Promise<BodySink<string>> {
  return openFileSink(file, false);
}

/** As `fileSink`, for a caller that hands it straight to a transfer, so that nothing else can hold on to the slices. */
export function downloadSink(file: string): Promise<BodySink<string>> {
  return openFileSink(file, true);
}

async function openFileSink(file: string, ownsSlices: boolean): Promise<BodySink<string>> {
  const what = `write ${JSON.stringify(file)}`;
  const folder = path.dirname(path.resolve(file));
  await attempt(what, makeFolders(folder));
  const writer = await FileWriter.create(path.join(folder, `${OWN_PREFIX}${randomUUID()}.download`), what, {
    ownsSlices,
  });
  return {
    write: (slices) => writer.write(slices),
    async finish() {
      await writer.finish();
      await attempt(what, rename(writer.path, file));
      await attempt(what, syncFolder(folder));
      return file;
    },
    discard: () => writer.discard(),
  };
}

/** Writes a body to a stream, and ends it. A failed transfer destroys the stream. */
export function streamSink(stream: Writable): BodySink<undefined> {
  const ended = attempt('write to the stream', finished(stream, { readable: false }));
  let failure: Error | undefined;
  let interrupt: AbortController | undefined;
  ended.catch((error: unknown) => {
    failure = error as Error;
    interrupt?.abort();
  });
  return {
    write(slices) {
      if (failure) throw failure;
      for (const slice of slices) stream.write(slice);
      if (!stream.writableNeedDrain) return undefined;
      interrupt = new AbortController();
      return once(stream, 'drain', { signal: interrupt.signal }).then(
        () => undefined,
        () => ended,
      );
    },
    async finish() {
      stream.end();
      await ended;
      return undefined;
    },
    discard: () => void stream.destroy(),
  };
}

/** Drops a body, and finishes with its size. */
export function discardSink(): BodySink<number> {
  let size = 0;
  return {
    write: (slices) => void (size += byteLength(slices)),
    finish: () => size,
    discard: () => undefined,
  };
}
