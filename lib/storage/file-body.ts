import { constants, open, stat } from 'node:fs/promises';
import { ObexError } from '../errors';
import { type BodySource, LEND_CHUNKS } from '../obex/objects/object';
import { ResponseCode } from '../obex/wire/codes';
import { borrowSlab, giveBack, SLAB_SIZE, stopBorrowing } from '../slabs';
import { attempt } from './errors';

const SMALL_READ = 128 * 1024;

class FileBody implements BodySource {
  constructor(
    private readonly file: string,
    readonly size: number,
    private readonly flags: number,
  ) {}

  [Symbol.asyncIterator](): AsyncIterator<Buffer> {
    return this.#read(false);
  }

  [LEND_CHUNKS](): AsyncIterator<Buffer> {
    return this.#read(true);
  }

  async *#read(lends: boolean): AsyncGenerator<Buffer> {
    const { file, size } = this;
    const what = `read ${JSON.stringify(file)}`;
    const handle = await attempt(what, open(file, this.flags));
    const readAt = async (position: number): Promise<Buffer> => {
      const left = size - position;
      const buffer =
        (lends && left >= SLAB_SIZE ? borrowSlab(handle) : undefined) ?? Buffer.allocUnsafe(Math.min(SMALL_READ, left));
      const { bytesRead } = await attempt(what, handle.read(buffer, 0, buffer.length, position));
      giveBack(buffer, buffer.length - bytesRead);
      if (bytesRead > 0) return buffer.subarray(0, bytesRead);
      const message = `${JSON.stringify(file)} shrank from ${size} bytes while it was being sent.`;
      throw new ObexError('OBEX_INCOMPLETE', `${message} Send it once it is at rest.`);
    };
    try {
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
}

/** A file as a body. It is opened only when it is sent; what is appended after this call is left out. */
export async function fileBody(file: string, { followLinks = true } = {}): Promise<BodySource & { size: number }> {
  const stats = await attempt(`read ${JSON.stringify(file)}`, stat(file));
  if (!stats.isFile()) {
    const kind = stats.isDirectory() ? 'a folder' : 'not a plain file';
    const message = `Cannot send ${JSON.stringify(file)}: it is ${kind}.`;
    throw new ObexError('OBEX_STORAGE', message, { responseCode: ResponseCode.forbidden });
  }
  return new FileBody(file, stats.size, constants.O_RDONLY | (followLinks ? 0 : constants.O_NOFOLLOW));
}
