import { constants, open, stat } from 'node:fs/promises';
import { ObexError } from '../errors';
import type { BodySource } from '../obex/object';
import { ResponseCode } from '../obex/wire/codes';
import { attempt } from './errors';

const READ_SIZE = 512 * 1024;

async function* readChunks(file: string, size: number, flags: number): AsyncGenerator<Buffer> {
  const what = `read ${JSON.stringify(file)}`;
  const handle = await attempt(what, open(file, flags));
  const readAt = async (position: number): Promise<Buffer> => {
    const buffer = Buffer.allocUnsafe(Math.min(READ_SIZE, size - position));
    const { bytesRead } = await attempt(what, handle.read(buffer, 0, buffer.length, position));
    if (bytesRead > 0) return buffer.subarray(0, bytesRead);
    const message = `${JSON.stringify(file)} shrank from ${size} bytes while it was being sent. Send it once it is at rest.`;
    throw new ObexError('OBEX_INCOMPLETE', message);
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
    await handle.close();
  }
}

/** A file as a body. It is opened only when it is sent; what is appended after this call is left out. */
export async function fileBody(file: string, { followLinks = true } = {}): Promise<BodySource & { size: number }> {
  const stats = await attempt(`read ${JSON.stringify(file)}`, stat(file));
  if (!stats.isFile()) {
    const message = `Cannot send ${JSON.stringify(file)}: it is ${stats.isDirectory() ? 'a folder' : 'not a plain file'}.`;
    throw new ObexError('OBEX_STORAGE', message, { responseCode: ResponseCode.forbidden });
  }
  const flags = constants.O_RDONLY | (followLinks ? 0 : constants.O_NOFOLLOW);
  return { size: stats.size, [Symbol.asyncIterator]: () => readChunks(file, stats.size, flags) };
}
