import { giveAllBack, giveBack } from '../../slabs';

/** A chunk costs about 100 bytes to keep, so once this many wait, further small ones are copied together. */
const MANY_CHUNKS = 32;
const SMALL_CHUNK = 512;
const GATHERING_SIZE = 8192;

/** Bytes waiting to be consumed, kept in the chunks that they came in. What it copies out goes back to its slab. */
export class ByteQueue {
  #chunks: Buffer[] = [];
  /** How much of the first chunk is consumed. */
  #offset = 0;
  #length = 0;
  /** The unused rest of the buffer that small chunks are copied into. */
  #room?: Buffer;

  get length(): number {
    return this.#length;
  }

  push(chunk: Buffer): void {
    if (chunk.length === 0) return;
    if (chunk.length < SMALL_CHUNK && this.#chunks.length >= MANY_CHUNKS) this.#gather(chunk);
    else this.#chunks.push(chunk);
    this.#length += chunk.length;
  }

  /** Puts back slices that were taken. */
  unshift(slices: readonly Buffer[]): void {
    for (const slice of [...slices, ...this.takeSlices(this.#length)]) this.push(slice);
  }

  /** The byte at `index`, which must be below `length`. */
  peek(index: number): number {
    let at = this.#offset + index;
    for (const chunk of this.#chunks) {
      if (at < chunk.length) return chunk.readUInt8(at);
      at -= chunk.length;
    }
    throw new RangeError('Read past the end of the queue.');
  }

  /** Takes a big-endian number of `size` bytes. */
  takeNumber(size: number): number {
    let value = 0;
    for (let index = 0; index < size; index++) value = value * 256 + this.peek(index);
    this.#take(size);
    return value;
  }

  /** Takes `count` bytes as views of the chunks, without copying. */
  takeSlices(count: number): Buffer[] {
    const slices: Buffer[] = [];
    this.#take(count, slices);
    return slices;
  }

  /** Takes `count` bytes as a copy, which does not keep the chunks alive. */
  takeCopy(count: number): Buffer {
    const slices = this.takeSlices(count);
    const copy = Buffer.concat(slices, count);
    giveAllBack(slices);
    return copy;
  }

  #gather(chunk: Buffer): void {
    const room = this.#room && this.#room.length >= chunk.length ? this.#room : Buffer.allocUnsafeSlow(GATHERING_SIZE);
    const last = this.#chunks.at(-1);
    const adjoins = last?.buffer === room.buffer && last.byteOffset + last.length === room.byteOffset;
    if (adjoins) this.#chunks.pop();
    const before = adjoins ? last.length : 0;
    this.#chunks.push(Buffer.from(room.buffer, room.byteOffset - before, before + chunk.length));
    this.#room = room.subarray(chunk.copy(room));
    giveBack(chunk);
  }

  #take(count: number, slices?: Buffer[]): void {
    let left = count;
    let emptied = 0;
    while (left > 0) {
      const chunk = this.#chunks[emptied];
      if (!chunk) throw new RangeError('Read past the end of the queue.');
      const end = Math.min(chunk.length, this.#offset + left);
      if (slices) slices.push(chunk.subarray(this.#offset, end));
      else giveBack(chunk, end - this.#offset);
      left -= end - this.#offset;
      this.#offset = end < chunk.length ? end : 0;
      if (end === chunk.length) emptied++;
    }
    if (emptied > 0) this.#chunks.splice(0, emptied);
    this.#length -= count;
  }
}

export function byteLength(slices: readonly Buffer[] = []): number {
  return slices.reduce((sum, slice) => sum + slice.length, 0);
}
