import { BOF, EOF, Unwrapper } from '../line/sir';

const MASK = 0x55;
/** Holds any frame of discovery, even with its addresses escaped. */
const REMEMBERED = 80;
/** The flag, address, control and format of a call and of an answer. Every conversation starts with one of them. */
const DISCOVERY = /^c0(ff3f|febf)01/;

/** The undamaged frame of discovery that ends at `end`, if the chip's count was `counter` there. */
function discoveryEndingAt(masked: Buffer, end: number, counter: number): Buffer | undefined {
  const backwards = [EOF];
  for (let back = 1; back <= Math.min(end, REMEMBERED); back++) {
    const count = (counter - back) & 0xff;
    if (count === 0) continue;
    const byte = masked.readUInt8(end - back) ^ count ^ MASK;
    if (byte === EOF) break;
    backwards.push(byte);
    if (byte !== BOF) continue;
    const frame = Buffer.from(backwards.reverse());
    return DISCOVERY.test(frame.toString('hex')) && new Unwrapper().push(frame).length > 0 ? frame : undefined;
  }
  return undefined;
}

/**
 * Undoes the KS-959's masking of what it receives. The mask counts bytes, and what resets the chip's count is not
 * known, so after a redeploy it may stand anywhere. Each byte is therefore tried as an end flag, which gives a count;
 * if a frame of discovery comes out under that count, it is the right one.
 */
export class Unmasker {
  #counter = 0;
  #recent = Buffer.alloc(0);

  push(masked: Buffer): Buffer {
    const all = Buffer.concat([this.#recent, masked]);
    const line = [];
    for (let at = this.#recent.length; at < all.length; at++) {
      this.#counter = (this.#counter + 1) & 0xff;
      const counterIfEnd = all.readUInt8(at) ^ MASK ^ EOF;
      const found = counterIfEnd !== this.#counter && discoveryEndingAt(all, at, counterIfEnd);
      if (found) {
        this.#counter = counterIfEnd;
        line.push(...found);
      } else if (this.#counter !== 0) {
        // Where the count comes round to 0, the byte is a filler.
        line.push(all.readUInt8(at) ^ this.#counter ^ MASK);
      }
    }
    this.#recent = all.subarray(-REMEMBERED);
    return Buffer.from(line);
  }
}
