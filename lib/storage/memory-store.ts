import { unlink } from 'node:fs/promises';
import { memorySink } from '../obex/objects/memory-sink';
import type { BodySink } from '../obex/objects/object';
import { byteLength } from '../obex/wire/byte-queue';
import { oneAtATime } from '../rounds';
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
  /** What the bodies in memory are expected to come to. Going by this spares moving them when they are half there. */
  #expected = 0;
  /** Bodies that end together must not all be read back into memory together. */
  readonly #inTurn = oneAtATime();

  constructor(private readonly budget = DEFAULT_BUDGET) {}

  /** The bytes of unfinished bodies that are in memory. */
  get held(): number {
    return this.#held;
  }

  sink(): BodySink<Buffer> {
    const memory = memorySink();
    const own = { held: 0, expected: 0 };
    let overflow: FileWriter | undefined;
    let hasNoFile = false;
    const account = (held: number, expected: number): void => {
      this.#held += held - own.held;
      this.#expected += expected - own.expected;
      Object.assign(own, { held, expected });
    };
    const hasRoomFor = (slices: Buffer[]): boolean => this.#held + byteLength(slices) <= this.budget;
    const keep = (slices: Buffer[], total: number): void => {
      const length = own.held + byteLength(slices);
      account(length, Math.max(length, total));
      void memory.write(slices, total);
      giveAllBack(slices);
    };
    const release = async (): Promise<void> => {
      account(0, 0);
      await memory.discard();
      await overflow?.discard();
    };
    const moveToDisk = async (slices: Buffer[]): Promise<void> => {
      try {
        overflow = await temporaryFile();
      } catch (error) {
        // An announced size is only a claim, so with nowhere else to go, only the bytes that have come count.
        if (!hasRoomFor(slices)) throw error;
        hasNoFile = true;
        keep(slices, 0);
        return;
      }
      // Without a name, the file cannot outlast a crash.
      await unlink(overflow.path).catch(ignore);
      await overflow.write([memory.finish(), ...slices]);
      await memory.discard();
      account(0, 0);
    };
    return {
      write: (slices, total = 0) => {
        if (overflow) return overflow.write(slices);
        const size = Math.max(own.held + byteLength(slices), total);
        const isExpected = size <= own.expected || this.#expected - own.expected + size <= this.budget;
        if (size > SMALL_BODY && !((isExpected || hasNoFile) && hasRoomFor(slices))) return moveToDisk(slices);
        keep(slices, hasNoFile ? 0 : total);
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

  #readBack(file: FileWriter): Promise<Buffer> {
    return this.#inTurn(() => attempt('read a body back', file.readBack()));
  }
}
