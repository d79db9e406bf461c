import type { ObexError } from '../errors';
import { ByteQueue, byteLength } from '../obex/wire/byte-queue';
import { giveAllBack } from '../slabs';
import { disk } from './disk/calls';
import { syncOpen } from './disk/syncs';
import { ignore, storageError } from './errors';

/** All open writers share this much buffer, each within these bounds. */
const SHARED_BUFFER = 4 * 1024 * 1024;
const MIN_BUFFER = 32 * 1024;
const MAX_BUFFER = 1024 * 1024;
/** A small slice can keep a far larger network buffer alive, so it counts for at least this. */
const MIN_SLICE_COST = 4096;
/** Syncing as it goes keeps the last sync, which the sender waits for, short on a slow card. */
const SYNC_EVERY = 8 * 1024 * 1024;

let openWriters = 0;

function bufferLimit(): number {
  return Math.max(MIN_BUFFER, Math.min(MAX_BUFFER, SHARED_BUFFER / openWriters));
}

/** Writes a new file through a bounded buffer: while one batch goes to disk, the next one gathers. */
export class FileWriter {
  #waiting: Buffer[] = [];
  #waitingCost = 0;
  #writing?: Promise<void>;
  #syncing?: Promise<void>;
  #size = 0;
  #syncedSize = 0;
  #failure?: ObexError;
  #closed = false;

  private constructor(
    readonly path: string,
    private readonly fd: number,
    private readonly what: string,
    private readonly ownsSlices: boolean,
  ) {
    openWriters++;
  }

  /** `what` completes "Cannot …" in errors. With `ownsSlices`, nothing else holds what is written, so it is given back. */
  static async create(path: string, what: string, { mode = 0o666, ownsSlices = true } = {}): Promise<FileWriter> {
    try {
      return new FileWriter(path, await disk.open(path, 'wx+', mode), what, ownsSlices);
    } catch (cause) {
      throw storageError(what, cause);
    }
  }

  /** The bytes written so far. */
  get size(): number {
    return this.#size;
  }

  /** Gives a promise when the buffer is full; wait for it before writing more. */
  write(slices: readonly Buffer[]): Promise<void> | undefined {
    if (this.#failure) throw this.#failure;
    for (const slice of slices) {
      this.#waiting.push(slice);
      this.#waitingCost += Math.max(slice.length, MIN_SLICE_COST);
    }
    this.#startBatchIfDue();
    return this.#waitingCost >= bufferLimit() ? this.#writing : undefined;
  }

  /** Resolves once all is on the disk itself, and the file is closed. */
  async finish(modified?: Date): Promise<void> {
    try {
      await this.flush();
      // A disk that cannot hold the time is no reason to lose the file.
      if (modified) await disk.futimes(this.fd, modified).catch(ignore);
      await Promise.all([this.#syncing, syncOpen(this.fd, this.path)]);
      if (this.#failure) throw this.#failure;
      await this.#close();
    } catch (cause) {
      await this.abandon();
      throw storageError(this.what, cause);
    }
  }

  /** Reads back all that was written. */
  async readBack(): Promise<Buffer> {
    await this.flush();
    const { size } = this;
    const buffer = Buffer.alloc(size);
    for (let at = 0; at < size;) {
      const bytesRead = await disk.read(this.fd, buffer.subarray(at, at + 2 ** 30), at);
      if (bytesRead === 0) throw storageError(this.what, 'its temporary file shrank');
      at += bytesRead;
    }
    return buffer;
  }

  /** Closes the file as it is. Never rejects. */
  async abandon(): Promise<void> {
    if (this.#closed) return;
    this.#waiting = [];
    this.#waitingCost = 0;
    // The descriptor's number is soon another file's.
    this.#failure ??= storageError(this.what, 'it was given up');
    await this.#writing;
    await this.#close().catch(ignore);
  }

  /** Closes and removes the file. Never rejects. */
  async discard(): Promise<void> {
    await this.abandon();
    await disk.unlink(this.path).catch(ignore);
  }

  /** Resolves once all is written, though not synced. */
  async flush(): Promise<void> {
    while (!this.#failure && (this.#writing || this.#waiting.length > 0)) {
      if (!this.#writing) this.#startBatch();
      await this.#writing;
    }
    if (this.#failure) throw this.#failure;
  }

  #startBatchIfDue(): void {
    if (!this.#writing && !this.#failure && this.#waitingCost >= bufferLimit() / 2) this.#startBatch();
  }

  #startBatch(): void {
    const batch = this.#waiting;
    this.#waiting = [];
    this.#waitingCost = 0;
    this.#writing = this.#writeAll(batch)
      .catch(this.#fail)
      .then(() => {
        this.#writing = undefined;
        this.#startBatchIfDue();
      });
  }

  async #writeAll(batch: Buffer[]): Promise<void> {
    // Waking a worker thread takes a while, so a sender that waits for its answer gets that first.
    await Promise.resolve();
    // A disk that fills up takes part of a write, and reports the error only on the next.
    for (let rest = batch, left = byteLength(batch); left > 0;) {
      const bytesWritten = await disk.writev(this.fd, rest);
      left -= bytesWritten;
      this.#size += bytesWritten;
      if (left > 0) rest = lastBytes(rest, left);
    }
    if (this.ownsSlices) giveAllBack(batch);
    if (this.#size - this.#syncedSize < SYNC_EVERY) return;
    this.#syncedSize = this.#size;
    // Writing goes on beside a sync, but no further ahead than this.
    await this.#syncing;
    this.#syncing = syncOpen(this.fd, this.path).catch(this.#fail);
  }

  readonly #fail = (cause: unknown): void => {
    this.#failure = storageError(this.what, cause);
  };

  async #close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    openWriters--;
    await this.#syncing;
    await disk.close(this.fd);
  }
}

function lastBytes(slices: readonly Buffer[], count: number): Buffer[] {
  const queue = new ByteQueue();
  queue.unshift(slices);
  queue.takeSlices(queue.length - count);
  return queue.takeSlices(count);
}
