import type { Link } from '../../link';
import { giveAllBack } from '../../slabs';
import { encodeHead, encodePacket, type Packet, packetSize } from '../wire/packet';

/** Below this, one copy costs less than writing a packet in pieces. */
const MIN_UNCOPIED = 4096;
/** Streamed packets go to the kernel in batches of up to this much. */
const BATCH_BYTES = 512 * 1024;
const BATCH_PACKETS = 128;
/** The timeout sees no progress inside a batch, so batches grow only while each goes out within this time. */
const QUICK_MS = 50;

/** Writes packets to a link, without copying their bodies where the link allows that. */
export class PacketWriter {
  #gathered = 0;
  #batchBytes = 0;
  #flushedAt = 0;

  constructor(private readonly link: Link) {}

  /** Packets are being held back for a batch. */
  get isGathering(): boolean {
    return this.#gathered > 0;
  }

  write(packet: Packet, more: boolean): void {
    const { stream, keepsBoundaries, copiesWrites } = this.link;
    if (!stream.writable) {
      this.flush();
      return;
    }
    const { body = [], lent } = packet;
    const isWhole = keepsBoundaries || packetSize(packet) < MIN_UNCOPIED;
    const pieces = isWhole ? [encodePacket(packet)] : [encodeHead(packet), ...body];
    const sent = lent ? (): void => giveAllBack(body) : undefined;
    if (this.#gathered++ === 0) stream.cork();
    for (const [index, piece] of pieces.entries()) stream.write(piece, index === pieces.length - 1 ? sent : undefined);
    if (!more || !copiesWrites) this.flush();
    else if (stream.writableLength >= this.#batchBytes || this.#gathered >= BATCH_PACKETS) this.#endBatch();
  }

  flush(): void {
    if (this.#gathered > 0) this.link.stream.uncork();
    this.#gathered = 0;
  }

  #endBatch(): void {
    const now = performance.now();
    this.#batchBytes =
      now - this.#flushedAt < QUICK_MS ? Math.min(BATCH_BYTES, 2 * this.link.stream.writableLength) : 0;
    this.#flushedAt = now;
    this.flush();
  }
}
