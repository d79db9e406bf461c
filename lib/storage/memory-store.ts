import { unlink } from 'node:fs/promises';
import { memorySink } from '../obex/objects/memory-sink';
import type { BodySink } from '../obex/objects/object';
import { byteLength } from '../obex/wire/byte-queue';
import { giveAllBack } from '../slabs';
import { attempt, ignore } from './errors';
import type { FileWriter } from './file-writer';
import { temporaryFile } from './temporary';

const DEFAULT_BUDGET = 16 * 1024 * 1024;
/** A body up to this size stays in memory whatever the others hold. Its connection's buffers are as large. */
const SMALL_BODY = 64 * 1024;

/**
 * Gathers bodies into Buffers for many senders at once. Unfinished bodies share a budget, and one that would exceed it
 * waits in a temporary file instead. So stalled senders can neither use up the memory nor hold the others back.
 */
export class MemoryStore {
  #held = 0;
  #readingBack: Promise<unknown> = Promise.resolve();

  constructor(private readonly budget = DEFAULT_BUDGET) {}

  /** The bytes of unfinished bodies that are in memory. */
  get held(): number {
    return this.#held;
  }

  sink(): BodySink<Buffer> {
    const memory = memorySink();
    let overflow: FileWriter | undefined;
    let length = 0;
    let reserved = 0;
    const reserve = (bytes: number): void => {
      this.#held += bytes - reserved;
      reserved = bytes;
    };
    const release = async (): Promise<void> => {
      reserve(0);
      await memory.discard();
      await overflow?.discard();
    };
    const moveToDisk = async (slices: Buffer[]): Promise<void> => {
      overflow = await temporaryFile();
      // Without a name, the file cannot outlast a crash.
      await unlink(overflow.path).catch(ignore);
      await overflow.write([memory.finish(), ...slices]);
      await memory.discard();
      reserve(0);
    };
    return {
      write: (slices, total = 0) => {
        if (overflow) return overflow.write(slices);
        length += byteLength(slices);
        if (length > reserved) {
          // An announced size is only a claim, so room is made as the bytes come.
          const room = total >= length ? Math.min(total, 2 * length) : 2 * length;
          const fits = total <= this.budget && this.#held - reserved + room <= this.budget;
          if (!fits && length > SMALL_BODY) return moveToDisk(slices);
          reserve(room);
        }
        void memory.write(slices, reserved);
        giveAllBack(slices);
        return undefined;
      },
      finish: async () => {
        const body = overflow ? await this.#readBack(overflow) : memory.finish();
        await release();
        return body;
      },
      discard: release,
    };
  }

  /** One at a time, so that bodies that end together are not all in memory together. */
  #readBack(file: FileWriter): Promise<Buffer> {
    const body = this.#readingBack.then(() => attempt('read a body back', file.readBack()));
    this.#readingBack = body.then(ignore, ignore);
    return body;
  }
}
