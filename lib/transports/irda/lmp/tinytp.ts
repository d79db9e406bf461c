import { Duplex } from 'node:stream';
import type { ObexError } from '../../../errors';
import { brokeProtocol } from '../failures';
import type { Channel, ChannelUser } from './multiplexer';

export const TINYTP_HEADER_SIZE = 1;

/** How many frames the peer may send ahead of our reader: two full windows. */
const CREDIT = 14;
/** The top bit marks parameters or a further segment. OBEX is a byte stream, and needs neither. */
const CREDIT_MASK = 0x7f;
/** Writes are taken until this many frames wait, so that small ones share a frame and a window is always full. */
const FRAMES_AHEAD = 7;

/** The user data of our connect and confirm frames. */
export const TINYTP_GREETING = Buffer.of(CREDIT);

/** A byte stream over a channel. Backpressure in either direction is TinyTP credit (TinyTP 1.1). */
export class TinyTp extends Duplex implements ChannelUser {
  /** Frames that we may still send, and that the peer may. */
  #credit = 0;
  #granted = CREDIT;
  #readerWaits = true;
  #unsent: Buffer = Buffer.alloc(0);
  /** The write or `end()` that is held up, and the number of unsent bytes at which it may go on. */
  #held?: { until: number; resume: () => void };
  #over = false;
  readonly #opened: Promise<ObexError | 'open' | 'refused'>;
  #settleOpened?: (outcome: ObexError | 'open' | 'refused') => void;

  constructor(private readonly channel: Channel) {
    super({ allowHalfOpen: false });
    this.#opened = new Promise((resolve) => (this.#settleOpened = resolve));
    channel.user = this;
    // The link can be lost before its owner has it. The error then shows in `errored`.
    this.on('error', () => undefined);
  }

  /** For a channel that we are opening: whether the peer took it. */
  async accepted(): Promise<boolean> {
    const outcome = await this.#opened;
    if (typeof outcome !== 'string') throw outcome;
    return outcome === 'open';
  }

  /** Takes the user data of the peer's connect or confirm frame. */
  confirmed(greeting: Buffer): void {
    this.#credit = (greeting[0] ?? 0) & CREDIT_MASK;
    this.#settleOpened?.('open');
  }

  receive(frame: Buffer): void {
    this.#credit += (frame[0] ?? 0) & CREDIT_MASK;
    if (frame.length <= TINYTP_HEADER_SIZE) return;
    // A peer that miscounts a little is forgiven. One that ignores credit would fill our memory.
    if (--this.#granted < -CREDIT) this.destroy(brokeProtocol('sent more than it had credit for'));
    else this.#readerWaits = this.push(frame.subarray(TINYTP_HEADER_SIZE));
  }

  pull(size: number): Buffer | undefined {
    const data = this.#unsent.subarray(0, this.#credit > 0 ? size - TINYTP_HEADER_SIZE : 0);
    const grant = this.#readerWaits ? CREDIT - this.#granted : 0;
    if (data.length === 0 && grant < CREDIT / 2) return undefined;
    if (data.length > 0) this.#credit--;
    this.#granted += grant;
    this.#unsent = this.#unsent.subarray(data.length);
    this.#resumeWriter();
    return Buffer.concat([Buffer.of(grant), data]);
  }

  ended(error?: ObexError): void {
    this.#settleOpened?.(error ?? 'refused');
    if (error) {
      this.destroy(error);
      return;
    }
    // What has arrived is still to be read, so writes are dropped rather than failed. The reader then meets the end.
    this.#over = true;
    this.#unsent = Buffer.alloc(0);
    this.#resumeWriter();
    this.push(null);
  }

  override _read(): void {
    if (!this.#readerWaits) this.channel.wake();
    this.#readerWaits = true;
  }

  override _write(bytes: Buffer, _encoding: string, done: () => void): void {
    if (!this.#over) this.#unsent = Buffer.concat([this.#unsent, bytes]);
    this.#held = { until: FRAMES_AHEAD * this.channel.frameSize, resume: done };
    this.#resumeWriter();
    this.channel.wake();
  }

  override _final(done: () => void): void {
    const close = async (): Promise<void> => {
      await this.channel.close();
      if (!this.#over) this.ended();
      done();
    };
    this.#held = { until: 0, resume: () => void close() };
    this.#resumeWriter();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    void this.channel.close();
    done(error);
  }

  /** Never within `pull`, where the writer's next move could overtake the frame that is being made. */
  #resumeWriter(): void {
    if (!this.#held || this.#unsent.length > this.#held.until) return;
    process.nextTick(this.#held.resume);
    this.#held = undefined;
  }
}
