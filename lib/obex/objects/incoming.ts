import { ObexError } from '../../errors';
import { announcedLength } from './attributes';
import type { Progress } from './object';
import { byteLength } from '../wire/byte-queue';
import { ResponseCode } from '../wire/codes';
import { type Header, HeaderId, totalSize } from '../wire/headers';
import type { Packet } from '../wire/packet';

const MAX_HEADER_COUNT = 1024;
const MAX_HEADER_BYTES = 256 * 1024;

/** These may come again in every packet of a long transfer. */
const PER_PACKET_IDS = new Set<number>([HeaderId.connectionId, HeaderId.srm, HeaderId.srmp, HeaderId.sessionSequence]);

export function tooLarge(message: string): ObexError {
  return new ObexError('OBEX_TOO_LARGE', message, { responseCode: ResponseCode.entityTooLarge });
}

/** Gathers an object's headers from its packets, counts its body, and holds both to their limits. */
export class Incoming {
  readonly headers: Header[] = [];
  #headerBytes = 0;
  #bytes = 0;
  #total?: number;
  #hasBody = false;

  constructor(private readonly maxSize = Infinity) {}

  get progress(): Progress {
    return { bytes: this.#bytes, total: this.#total };
  }

  get hasBody(): boolean {
    return this.#hasBody;
  }

  add(packet: Packet): void {
    if (packet.headers.length > 0) this.#addHeaders(packet.headers.filter(({ id }) => !PER_PACKET_IDS.has(id)));
    this.#hasBody ||= packet.body !== undefined;
    this.#bytes += byteLength(packet.body);
    const size = Math.max(this.#bytes, this.#total ?? 0);
    if (size > this.maxSize) {
      throw tooLarge(
        `The file has at least ${size} bytes, over the limit of ${this.maxSize}. Raise Largest object (maxSize).`,
      );
    }
  }

  /** Throws if less arrived than was announced. More is let through: Length is only an estimate for some senders. */
  checkWhole(): void {
    if (this.#total === undefined || this.#bytes >= this.#total) return;
    const message = `The sender announced ${this.#total} bytes but sent ${this.#bytes}. Try the transfer again.`;
    throw new ObexError('OBEX_INCOMPLETE', message, { responseCode: ResponseCode.badRequest });
  }

  #addHeaders(headers: Header[]): void {
    this.#headerBytes += totalSize(headers);
    if (this.headers.length + headers.length > MAX_HEADER_COUNT || this.#headerBytes > MAX_HEADER_BYTES) {
      throw tooLarge(`The peer sent more than ${MAX_HEADER_COUNT} headers, or ${MAX_HEADER_BYTES} bytes of them.`);
    }
    this.headers.push(...headers);
    this.#total ??= announcedLength(headers);
  }
}
