import type { BodySink } from './object';
import { byteLength } from '../wire/byte-queue';

/** An announced size is only a claim, so no more than this is set aside on the strength of it. */
const MAX_RESERVED = 16 * 1024 * 1024;

/** Gathers a body in one Buffer. It copies, so that a few bytes never keep a whole network buffer alive. */
export function memorySink(): Omit<BodySink<Buffer>, 'finish'> & { finish(): Buffer } {
  let buffer = Buffer.alloc(0);
  let length = 0;
  return {
    write(slices, total = 0) {
      const needed = length + byteLength(slices);
      if (needed > buffer.length) {
        const capacity = total >= needed ? Math.min(total, Math.max(MAX_RESERVED, 4 * needed)) : 2 * needed;
        const larger = Buffer.alloc(capacity);
        buffer.copy(larger, 0, 0, length);
        buffer = larger;
      }
      for (const slice of slices) length += slice.copy(buffer, length);
      return undefined;
    },
    finish: () => buffer.subarray(0, length),
    discard() {
      buffer = Buffer.alloc(0);
      length = 0;
      return undefined;
    },
  };
}
