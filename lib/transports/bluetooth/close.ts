import type { Duplex } from 'node:stream';
import { finished } from 'node:stream/promises';

const FLUSH_MS = 2000;

/** Sends what is written, for a bounded time, then destroys the stream. */
export async function closeStream(stream: Duplex): Promise<void> {
  const signal = AbortSignal.timeout(FLUSH_MS);
  if (!stream.destroyed) await finished(stream.end(), { readable: false, signal }).catch(() => undefined);
  stream.destroy();
}
