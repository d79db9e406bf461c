import { messageOf, ObexError } from '../../errors';
import { type HeaderMask, toHeaders } from './attributes';
import type { Channel } from '../channel/channel';
import { type Body, type BodySource, LEND_CHUNKS, type ObexObject, type Progress } from './object';
import { byteLength, ByteQueue } from '../wire/byte-queue';
import { describeHeader, encodedSize, type Header, HEADER_PREFIX, HeaderId, totalSize } from '../wire/headers';
import { type Packet, PACKET_PREFIX } from '../wire/packet';

/** What one packet carries of an object. */
export interface Part extends Pick<Packet, 'headers' | 'body' | 'endOfBody' | 'lent'> {
  last: boolean;
}

function toBuffer(chunk: Uint8Array | string): Buffer {
  if (Buffer.isBuffer(chunk)) return chunk;
  return typeof chunk === 'string' ? Buffer.from(chunk) : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
}

export function isSource(body: Body): body is BodySource {
  return typeof body === 'object' && Symbol.asyncIterator in body;
}

export function doesNotFit(what: string, channel: Channel): ObexError {
  const advice = 'Shorten it, or raise Largest packet on both sides.';
  return new ObexError('OBEX_BAD_INPUT', `${what} does not fit the peer's ${channel.maxSend}-byte packets. ${advice}`);
}

/** Cuts an object into packets: its headers first, then its body, which is never copied. */
export class Outgoing {
  #headers: Header[];
  #headersSent = 0;
  readonly #hasBody: boolean;
  readonly #queue = new ByteQueue();
  #source?: AsyncIterator<Uint8Array | string, unknown>;
  #total: number | undefined;
  /** A file, until its first chunk is read. Only then is its size sure, since it may have been replaced. */
  #unopened?: BodySource;
  readonly #lent: boolean = false;
  #bytes = 0;
  /** The body so far, while that is a single packet's worth. */
  #replay: Buffer[] | undefined = [];

  constructor(
    private readonly channel: Channel,
    private readonly object: ObexObject,
    private readonly mask?: HeaderMask,
  ) {
    const { body } = object;
    this.#hasBody = body !== undefined;
    if (body !== undefined && isSource(body)) {
      const lending = channel.link.copiesWrites ? body[LEND_CHUNKS]?.() : undefined;
      this.#lent = lending !== undefined;
      this.#source = lending ?? body[Symbol.asyncIterator]();
      this.#total = body.size ?? object.length;
      if (body[LEND_CHUNKS]) this.#unopened = body;
    } else if (body !== undefined) {
      this.#queue.push(toBuffer(body));
      this.#total = this.#queue.length;
    }
    this.#headers = toHeaders(object, mask, this.#total);
  }

  get progress(): Progress {
    return { bytes: this.#bytes, total: this.#total };
  }

  /** The next packet's worth. `leading` are the protocol's own headers, which go first. */
  async next(leading: readonly Header[] = []): Promise<Part> {
    if (this.#unopened && this.#source) await this.#read(this.#source);
    const headers = [...leading];
    let room = this.channel.maxSend - PACKET_PREFIX - totalSize(leading);
    if (room < 0) throw doesNotFit('The start of the request', this.channel);
    for (let header; (header = this.#headers[this.#headersSent]); this.#headersSent++) {
      room -= encodedSize(header);
      if (room < 0 && headers.length === 0) throw doesNotFit(`The value of ${describeHeader(header.id)}`, this.channel);
      if (room < 0) return { headers, last: false };
      headers.push(header);
    }
    if (!this.#hasBody) return { headers, last: true };
    room -= HEADER_PREFIX;
    if (room < 1 && headers.length === 0) throw doesNotFit('A body', this.channel);
    // Windows 2000 misreads a Body that follows Time in the same packet.
    if (room < 1 || headers.at(-1)?.id === HeaderId.time) return { headers, last: false };

    // Reading past this packet shows whether it is the last, so End-of-Body never precedes a read error.
    while (this.#source && this.#queue.length <= room) await this.#read(this.#source);
    const body = this.#queue.takeSlices(Math.min(room, this.#queue.length));
    const last = !this.#source && this.#queue.length === 0;
    this.#replay = this.#bytes === 0 ? body : undefined;
    this.#bytes += byteLength(body);
    return { headers, body, endOfBody: last, lent: this.#lent && !this.#replay, last };
  }

  /** Starts again, to answer a challenge. Gives false once too much of the body has gone. */
  rewind(): boolean {
    if (!this.#replay) return false;
    this.#queue.unshift(this.#replay);
    this.#replay = [];
    this.#headersSent = this.#bytes = 0;
    return true;
  }

  /** Lets go of a source that was not read to its end. */
  close(): void {
    this.#source?.return?.().catch(() => undefined);
    this.#source = undefined;
  }

  async #read(source: AsyncIterator<Uint8Array | string, unknown>): Promise<void> {
    const result = await this.channel.whileUp(
      source.next().catch((cause: unknown) => {
        if (cause instanceof ObexError) throw cause;
        throw new ObexError('OBEX_STORAGE', `The body could not be read: ${messageOf(cause)}`, { cause });
      }),
    );
    if (result.done) this.#source = undefined;
    else this.#queue.push(toBuffer(result.value));
    if (this.#unopened && this.#unopened.size !== this.#total) {
      this.#total = this.#unopened.size;
      this.#headers = toHeaders(this.object, this.mask, this.#total);
    }
    this.#unopened = undefined;
    const read = this.#bytes + this.#queue.length;
    if (this.#total !== undefined && (result.done ? read < this.#total : read > this.#total)) {
      const problem = result.done ? `ended after ${read} of its` : 'is longer than its';
      throw new ObexError('OBEX_INCOMPLETE', `The body ${problem} ${this.#total} bytes. Did its source change?`);
    }
  }
}
