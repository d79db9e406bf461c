// SIR framing: start and end flags, escaping and the frame check sequence (IrLAP 1.1, appendix D).

const EXTRA_BOF = 0xff;
export const BOF = 0xc0;
export const EOF = 0xc1;
const ESCAPE = 0x7d;
const ESCAPED_BIT = 0x20;

const MOST_EXTRA_BOFS = 48;
const FCS_SIZE = 2;
/** Address and control. */
const SHORTEST_FRAME = 2;
const LONGEST_FRAME = SHORTEST_FRAME + 2048;

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1;
  return crc;
});

/** CRC-16/X-25. */
export function frameCheck(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ byte) & 0xff] ?? 0);
  return crc ^ 0xffff;
}

/** The most data that a frame can have and still wrap into `size` bytes, whatever is escaped and the peer asks for. */
export function dataThatFits(size: number): number {
  return Math.floor((size - MOST_EXTRA_BOFS - 2) / 2) - SHORTEST_FRAME - FCS_SIZE;
}

/** The bytes that carry `frame` on the line. */
export function wrap(frame: Uint8Array, extraBofs: number): Buffer {
  const check = frameCheck(frame);
  const wrapped = Buffer.alloc(extraBofs + 2 + 2 * (frame.length + FCS_SIZE)).fill(EXTRA_BOF, 0, extraBofs);
  let length = extraBofs;
  wrapped[length++] = BOF;
  for (const byte of Buffer.concat([frame, Buffer.of(check & 0xff, check >>> 8)])) {
    const reserved = byte === BOF || byte === EOF || byte === ESCAPE;
    if (reserved) wrapped[length++] = ESCAPE;
    wrapped[length++] = reserved ? byte ^ ESCAPED_BIT : byte;
  }
  wrapped[length++] = EOF;
  return wrapped.subarray(0, length);
}

/** Finds whole, undamaged frames in what the line delivers, and drops everything else. */
export class Unwrapper {
  readonly #bytes = Buffer.alloc(LONGEST_FRAME + FCS_SIZE);
  #length = 0;
  #state: 'outside' | 'inside' | 'escaped' = 'outside';

  push(chunk: Uint8Array): Buffer[] {
    const frames = [];
    for (const byte of chunk) {
      if (byte === BOF) {
        this.#state = 'inside';
        this.#length = 0;
      } else if (byte === EOF) {
        // An escape before the end flag is how a sender abandons a frame.
        const frame = this.#state === 'inside' ? this.#checkedFrame() : undefined;
        if (frame) frames.push(frame);
        this.#state = 'outside';
      } else if (this.#state === 'inside' && byte === ESCAPE) {
        this.#state = 'escaped';
      } else if (this.#state !== 'outside') {
        this.#store(this.#state === 'escaped' ? byte ^ ESCAPED_BIT : byte);
      }
    }
    return frames;
  }

  #store(byte: number): void {
    this.#state = this.#length < this.#bytes.length ? 'inside' : 'outside';
    if (this.#state === 'inside') this.#bytes[this.#length++] = byte;
  }

  #checkedFrame(): Buffer | undefined {
    const size = this.#length - FCS_SIZE;
    if (size < SHORTEST_FRAME) return undefined;
    const frame = this.#bytes.subarray(0, size);
    return frameCheck(frame) === this.#bytes.readUInt16LE(size) ? Buffer.from(frame) : undefined;
  }
}
