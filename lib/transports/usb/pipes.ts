import { Duplex } from 'node:stream';
import { bytesOf } from './bytes';
import type { ObexInterface } from './descriptors';
import { isTimeout, linkLost } from './errors';

/** The bulk transfers of the usb package. They run on its own threads, not on libuv's four. */
export interface BulkDevice {
  transferIn(endpoint: number, length: number, timeout: number): Promise<{ data?: DataView }>;
  transferOut(endpoint: number, data: Uint8Array<ArrayBuffer>, timeout: number): Promise<{ bytesWritten: number }>;
}

export interface Timeouts {
  /** For a read between OBEX packets, which is then simply started again. */
  idleMs: number;
  /** For a write, or the rest of an OBEX packet. The link fails, since there is no telling how much got through. */
  transferMs: number;
}

const OBEX_PREFIX_SIZE = 3;

/**
 * A pair of bulk endpoints as a stream. Each write is one USB transfer.
 *
 * A read ends only when it is full or meets a short USB packet, and one that times out drops what it has gathered. So an
 * idle read asks for a single USB packet, and the next for just the rest of the OBEX packet that this began. That also
 * suits devices that send no zero-length packet.
 */
export class BulkPipes extends Duplex {
  readonly #transfers = new Set<Promise<unknown>>();
  /** The start of an OBEX packet, until it is enough to tell the length. */
  #prefix: number[] = [];
  #bytesDue = 0;

  constructor(
    private readonly device: BulkDevice,
    private readonly endpoints: Pick<ObexInterface, 'bulkIn' | 'bulkOut'>,
    private readonly timeouts: Timeouts,
    private readonly address: string,
  ) {
    super();
  }

  /** Once destroyed, resolves when the last transfer has let go of its endpoint. */
  async transfersEnded(): Promise<void> {
    await Promise.allSettled(this.#transfers);
  }

  override _read(): void {
    this.#track(this.#receive()).then(
      (bytes) => bytes && this.push(bytes),
      (cause: unknown) => this.destroy(linkLost(this.address, cause)),
    );
  }

  override _write(packet: Buffer, _encoding: string, done: (error?: Error) => void): void {
    this.#track(this.#send(packet)).then(
      () => done(),
      (cause: unknown) => done(linkLost(this.address, cause)),
    );
  }

  async #send(packet: Buffer): Promise<void> {
    const { number, packetSize } = this.endpoints.bulkOut;
    const { transferMs } = this.timeouts;
    const { bytesWritten } = await this.device.transferOut(number, new Uint8Array(packet), transferMs);
    if (bytesWritten !== packet.length) throw new Error(`it took ${bytesWritten} of ${packet.length} bytes`);
    // The device reads until a short packet.
    if (packet.length % packetSize === 0 && !this.destroyed) {
      await this.device.transferOut(number, new Uint8Array(0), transferMs);
    }
  }

  async #receive(): Promise<Buffer | undefined> {
    const { number, packetSize } = this.endpoints.bulkIn;
    while (!this.destroyed) {
      const usbPackets = Math.max(1, Math.ceil(this.#bytesDue / packetSize));
      const isIdle = this.#bytesDue === 0;
      const timeout = isIdle ? this.timeouts.idleMs : this.timeouts.transferMs;
      const started = performance.now();
      try {
        const bytes = bytesOf(await this.device.transferIn(number, usbPackets * packetSize, timeout));
        if (bytes.length > 0) return this.#count(bytes);
      } catch (error) {
        // A read that the system took away is reported as a timeout is, but early.
        if (!isIdle || !isTimeout(error) || performance.now() - started < timeout / 2) throw error;
      }
    }
    return undefined;
  }

  /** Keeps track of how much of the present OBEX packet is still to come. */
  #count(bytes: Buffer): Buffer {
    for (let at = 0; at < bytes.length;) {
      const taken = Math.min(this.#bytesDue, bytes.length - at);
      this.#bytesDue -= taken;
      at += taken;
      if (at < bytes.length && this.#prefix.push(bytes.readUInt8(at++)) === OBEX_PREFIX_SIZE) {
        this.#bytesDue = Math.max(0, Buffer.from(this.#prefix).readUInt16BE(1) - OBEX_PREFIX_SIZE);
        this.#prefix = [];
      }
    }
    return bytes;
  }

  #track<Result>(transfer: Promise<Result>): Promise<Result> {
    this.#transfers.add(transfer);
    return transfer.finally(() => this.#transfers.delete(transfer));
  }
}
