import type { Stats } from 'node:fs';
import { constants, type FileHandle, open, stat } from 'node:fs/promises';
import { ObexError } from '../errors';
import { type BodySource, LEND_CHUNKS } from '../obex/objects/object';
import { ResponseCode } from '../obex/wire/codes';
import { borrowSlab, giveBack, SLAB_SIZE, stopBorrowing } from '../slabs';
import { attempt } from './errors';

const SMALL_READ = 128 * 1024;
const END_SIZE = 4096;

export interface FileBody extends BodySource {
  readonly size: number;
  readonly modified: Date;
}

/** A file at one moment. Its first and last bytes tell one that was appended to from one that was written anew. */
interface Version {
  stats: Stats;
  ends: Buffer;
}

async function readEnds(handle: FileHandle, size: number): Promise<Buffer> {
  const ends = Buffer.alloc(Math.min(size, 2 * END_SIZE));
  const tail = size > ends.length ? END_SIZE : 0;
  await handle.read(ends, 0, ends.length - tail, 0);
  if (tail > 0) await handle.read(ends, END_SIZE, tail, size - tail);
  return ends;
}

function checkIsFile(file: string, stats: Stats): void {
  if (stats.isFile()) return;
  const message = `Cannot send ${JSON.stringify(file)}: it is ${stats.isDirectory() ? 'a folder' : 'not a plain file'}.`;
  throw new ObexError('OBEX_STORAGE', message, { responseCode: ResponseCode.forbidden });
}

async function versionOf(file: string, handle: FileHandle): Promise<Version> {
  const stats = await handle.stat();
  checkIsFile(file, stats);
  return { stats, ends: await readEnds(handle, stats.size) };
}

/** What has become of a version, in the file that `handle` has open. One that was only appended to is `intact`. */
async function fateOf({ stats, ends }: Version, handle: FileHandle): Promise<'intact' | 'shrank' | 'changed'> {
  const now = await handle.stat();
  if (now.ino !== stats.ino || now.dev !== stats.dev) return 'changed';
  if (now.size < stats.size) return 'shrank';
  if (now.size === stats.size) return now.mtimeMs === stats.mtimeMs ? 'intact' : 'changed';
  return ends.equals(await readEnds(handle, stats.size)) ? 'intact' : 'changed';
}

class StoredFile implements FileBody {
  constructor(
    private readonly file: string,
    private readonly openFile: () => Promise<FileHandle>,
    private version: Version,
  ) {}

  get size(): number {
    return this.version.stats.size;
  }

  get modified(): Date {
    return this.version.stats.mtime;
  }

  [Symbol.asyncIterator](): AsyncIterator<Buffer> {
    return this.#read(false);
  }

  [LEND_CHUNKS](): AsyncIterator<Buffer> {
    return this.#read(true);
  }

  async *#read(lends: boolean): AsyncGenerator<Buffer> {
    const { file } = this;
    const what = `read ${JSON.stringify(file)}`;
    const handle = await attempt(what, this.openFile());
    try {
      const fate = await attempt(what, fateOf(this.version, handle));
      if (fate === 'shrank') throw this.#notAtRest(fate);
      if (fate === 'changed') this.version = await attempt(what, versionOf(file, handle));
      const { version, size } = this;
      const readAt = async (position: number): Promise<Buffer> => {
        const left = size - position;
        const slab = lends && left >= SLAB_SIZE ? borrowSlab(handle) : undefined;
        const buffer = slab ?? Buffer.allocUnsafe(Math.min(SMALL_READ, left));
        const { bytesRead } = await attempt(what, handle.read(buffer, 0, buffer.length, position));
        giveBack(buffer, buffer.length - bytesRead);
        if (bytesRead === 0) throw this.#notAtRest('shrank');
        // The last chunk is held back until it is sure that all are of one version.
        const outcome = bytesRead === left ? await attempt(what, fateOf(version, handle)) : 'intact';
        if (outcome !== 'intact') throw this.#notAtRest(outcome);
        return buffer.subarray(0, bytesRead);
      };
      let ahead = size > 0 ? readAt(0) : undefined;
      for (let position = 0; ahead;) {
        const chunk: Buffer = await ahead;
        position += chunk.length;
        // The next read overlaps with sending this chunk. Its failure waits for its turn.
        ahead = position < size ? readAt(position) : undefined;
        ahead?.catch(() => undefined);
        yield chunk;
      }
    } finally {
      stopBorrowing(handle);
      await handle.close();
    }
  }

  #notAtRest(fate: 'shrank' | 'changed'): ObexError {
    const how = fate === 'shrank' ? `shrank from ${this.size} bytes` : 'was rewritten';
    const message = `${JSON.stringify(this.file)} ${how} while it was being sent. Send it once it is at rest.`;
    return new ObexError('OBEX_INCOMPLETE', message);
  }
}

/**
 * A file as a body: one whole version of it, or an error. What is appended after this call is left out. If it is
 * replaced before it is read, the new file is the body, and `size` follows.
 */
export async function fileBody(file: string, { followLinks = true } = {}): Promise<FileBody> {
  // Opening a pipe would block, and opening a device can set it off.
  checkIsFile(file, await attempt(`read ${JSON.stringify(file)}`, stat(file)));
  return bodyFrom(file, () => openToRead(file, { followLinks }));
}

export function openToRead(file: string, { followLinks = true } = {}): Promise<FileHandle> {
  return open(file, constants.O_RDONLY | constants.O_NONBLOCK | (followLinks ? 0 : constants.O_NOFOLLOW));
}

/** As `fileBody`, for a file that has to be looked for anew each time that it is opened. */
export async function bodyFrom(file: string, openFile: () => Promise<FileHandle>): Promise<FileBody> {
  const what = `read ${JSON.stringify(file)}`;
  const handle = await attempt(what, openFile());
  try {
    return new StoredFile(file, openFile, await attempt(what, versionOf(file, handle)));
  } finally {
    await handle.close();
  }
}
