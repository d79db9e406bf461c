import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf, ObexError } from '../../errors';
import type { Link } from '../../link';
import { NoiseFilter } from './noise-filter';
import { MIN_BYTES_PER_SECOND, Pace } from './pace';
import { PacketWriter } from './packet-writer';
import { byteLength, ByteQueue } from '../wire/byte-queue';
import {
  hasPacket,
  MAX_PACKET_SIZE,
  MIN_PACKET_SIZE,
  type Packet,
  packetSize,
  requestFieldsLength,
  takePacket,
} from '../wire/packet';

/** Reading pauses once a whole packet is sure to be waiting, which holds the peer back. */
const READ_AHEAD = MAX_PACKET_SIZE;

/** Packets over a link, with backpressure both ways and a limit on silence. It serves one caller at a time. */
export class Channel {
  /** The largest packet that the peer accepts. */
  maxSend: number;
  packetsReceived = 0;
  readonly #queue = new ByteQueue();
  readonly #writer: PacketWriter;
  readonly #filter?: NoiseFilter;
  readonly #pace?: Pace;
  readonly #down = new AbortController();
  readonly #silence: NodeJS.Timeout;
  #waitingForPeer = false;
  #waitingSince = 0;
  #wake?: () => void;
  /** Why nothing more will arrive. Packets that came before it can still be taken. */
  #failure?: ObexError;
  #interrupted = false;
  #closing?: Promise<void>;

  constructor(
    readonly link: Link,
    private readonly role: 'client' | 'server',
    private readonly timeoutMs: number,
  ) {
    this.maxSend = this.#sendLimit(MIN_PACKET_SIZE);
    this.#writer = new PacketWriter(link);
    this.#silence = setTimeout(() => this.#onSilence(), timeoutMs).unref();
    if (!link.noisy && role === 'server') this.#pace = new Pace(timeoutMs);
    if (link.noisy && role === 'server') {
      this.#filter = new NoiseFilter(
        (bytes) => this.#onBytes(bytes),
        () => (this.#interrupted = true),
      );
    }
    link.stream.on('data', (chunk: Buffer) => {
      this.#silence.refresh();
      this.#checkPace(chunk.length);
      if (this.#filter) this.#filter.push(chunk);
      else this.#onBytes(chunk);
    });
    link.stream.on('drain', () => this.#wake?.());
    link.stream.on('error', (error) => this.#fail(error instanceof ObexError ? error : this.#lost(error)));
    link.stream.on('end', () => this.#fail(this.#lost()));
    link.stream.on('close', () => this.#fail(this.#lost()));
    if (link.stream.destroyed) this.#fail(this.#lost());
    link.stream.resume();
  }

  /** Aborts, with the cause as its reason, once the link is lost or closed. */
  get signal(): AbortSignal {
    return this.#down.signal;
  }

  get hasPacket(): boolean {
    return hasPacket(this.#queue);
  }

  get hasUnreadBytes(): boolean {
    return this.#queue.length > 0;
  }

  /** Takes the size that the peer offered in CONNECT, even one below the legal minimum. */
  setPeerPacketSize(offered = MIN_PACKET_SIZE): void {
    this.maxSend = this.#sendLimit(offered);
  }

  /** Whether a noisy line has dropped bytes since the last call. */
  takeInterruption(): boolean {
    const interrupted = this.#interrupted;
    this.#interrupted = false;
    return interrupted;
  }

  /** A request is over. The wait for the next one is not held against the peer's pace. */
  rest(): void {
    this.#pace?.rest();
  }

  /** The next packet. A client gives the length of the fixed fields that its request brings back. */
  async receive(responseFields = 0): Promise<Packet> {
    while (!this.hasPacket) await this.#change(true);
    if (this.#closing) this.#throwIfDown();
    const fields = this.role === 'server' ? requestFieldsLength(this.#queue.peek(0)) : responseFields;
    const packet = takePacket(this.#queue, fields);
    this.packetsReceived++;
    if (this.#queue.length < READ_AHEAD && this.link.stream.isPaused()) this.link.stream.resume();
    return packet;
  }

  fits(packet: Packet): boolean {
    return packetSize(packet) <= this.maxSend;
  }

  /** A packet for a link that is gone is dropped; the next wait reports the cause. With `more`, another follows at once. */
  send(packet: Packet, more = false): void {
    if (this.#closing) return;
    this.#pace?.sent(byteLength(packet.body));
    this.#writer.write(packet, more);
  }

  /** While streaming: waits until the link can take more, or the peer has something to say. */
  async writable(): Promise<void> {
    if (this.#writer.isGathering) return;
    // A fast link never makes a sender wait, so it has to give way to other work.
    if (!this.link.stream.writableNeedDrain || this.link.stream.writableLength === 0) await nextTurn();
    while (this.link.stream.writableNeedDrain && !this.hasPacket) await this.#change(true);
    if (!this.hasPacket) this.#throwIfDown();
  }

  /** Waits until the link has taken what was written, so that a peer that never reads cannot make it pile up. */
  async drained(): Promise<void> {
    while (this.link.stream.writableNeedDrain) await this.#change(true);
  }

  /** Waits for work on this side, but no longer than the link lasts. */
  async whileUp<Result>(work: Promise<Result>): Promise<Result> {
    const state = { settled: false };
    const settle = (): void => {
      state.settled = true;
      this.#wake?.();
    };
    work.then(settle, settle);
    while (!state.settled) await this.#change(false);
    return work;
  }

  /** Ends every wait with `reason`, and frees the link. */
  close(reason = new ObexError('OBEX_CLOSED', 'The connection is closed. Open a new one.')): Promise<void> {
    this.#writer.flush();
    this.#closing ??= this.link.close();
    this.#filter?.close();
    this.#fail(reason);
    return this.#closing;
  }

  #sendLimit(offered: number): number {
    return Math.min(offered, this.link.maxSendPacket ?? MAX_PACKET_SIZE);
  }

  #change(waitingForPeer: boolean): Promise<void> {
    this.#throwIfDown();
    this.#writer.flush();
    this.#waitingForPeer = waitingForPeer;
    this.#waitingSince = performance.now();
    if (waitingForPeer) this.#silence.refresh();
    return new Promise((resolve) => {
      this.#wake = () => {
        this.#wake = undefined;
        this.#waitingForPeer = false;
        resolve();
      };
    });
  }

  #throwIfDown(): void {
    if (this.#failure) throw this.#failure;
  }

  #onBytes(chunk: Buffer): void {
    if (this.#closing) return;
    this.#queue.push(chunk);
    if (this.#queue.length > READ_AHEAD) this.link.stream.pause();
    if (this.hasPacket) this.#wake?.();
  }

  #checkPace(bytes: number): void {
    if (!this.#pace) return;
    const since = this.#waitingSince;
    this.#waitingSince = performance.now();
    if (this.#pace.keepsUp(bytes, this.#waitingForPeer ? this.#waitingSince - since : 0)) return;
    const message = `The client sent less than ${MIN_BYTES_PER_SECOND} bytes a second for too long.`;
    this.#fail(new ObexError('OBEX_TIMEOUT', `${message} Check its link, or raise Timeout.`));
  }

  #onSilence(): void {
    if (!this.#waitingForPeer) return;
    const message = `${this.link.peer.address} was silent for ${this.timeoutMs / 1000} s.`;
    this.#fail(new ObexError('OBEX_TIMEOUT', `${message} Check that it is on and in reach, or raise Timeout.`));
  }

  #lost(cause?: Error): ObexError {
    if (this.link.explainHangUp && this.packetsReceived === 0 && !this.hasPacket) return this.link.explainHangUp(cause);
    const how = cause ? `failed (${messageOf(cause)})` : 'was closed';
    const message = `The link to ${this.link.peer.address} ${how}. Check that the other device is on and in reach.`;
    return new ObexError('OBEX_LINK_LOST', message, { cause });
  }

  #fail(error: ObexError): void {
    if (this.#failure) return;
    this.#failure = error;
    clearTimeout(this.#silence);
    this.#wake?.();
    this.#down.abort(error);
  }
}
