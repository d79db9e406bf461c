import { type ObexError, toObexError } from '../../../errors';
import type { ModemLines } from '../../serial/port/modem-lines';
import { type Clock, sleep, within } from '../clock';
import type { Dongle, Limits, Step } from './dongles';
import { Unwrapper, wrap } from './sir';

/** What the stack needs of a serial port or a USB adapter. */
export interface Line {
  /** Whether writes are still being handed over, on a line that may take them more slowly than its speed. */
  readonly sending?: boolean;
  /** False where it is stuck at 9600. */
  readonly changesSpeed?: boolean;
  on(event: 'data', listener: (bytes: Buffer) => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
  write(bytes: Buffer): unknown;
  setBaud(baud: number): Promise<void>;
  setLines?(lines: ModemLines): Promise<void>;
  close(): Promise<void>;
}

/** How every station talks while it has no connection (IrLAP 6.6.10). */
export const CONTENTION = { baud: 9600, extraBofs: 10 } as const;

/** Anything heard may belong to a connection, whose stations speak at least every 500 ms (IrLAP 6.13). */
const MEDIA_SENSE_MS = 560;
/** USB adapters hand over bytes in batches, so a gap shorter than this does not mean that a frame is over. */
const FRAME_GAP_MS = 40;
/** USB adapters also report bytes as sent while they still hold them. */
const SEND_LATENCY_MS = 10;
const PULSE_MS = 1;
const CLOSE_MS = 1000;

/** How long `bytes` bytes take at 8N1, in ms. */
export function airtime(bytes: number, baud: number): number {
  return (bytes * 10_000) / baud;
}

/** The beam: sends and receives frames through a dongle, changes its speed, and senses who else is talking. */
export class Medium {
  onFrame?: (frame: Buffer) => void;
  onDown?: (error: ObexError) => void;
  /** Why the line is of no more use. */
  failure?: ObexError;

  readonly #unwrapper = new Unwrapper();
  /** Writes and changes of speed, which must reach the line in order. */
  #pending = Promise.resolve();
  #baud: number = CONTENTION.baud;
  #sentAt = 0;
  #heardAt = -Infinity;
  #freeAt: number;

  constructor(
    private readonly line: Line,
    private readonly dongle: Dongle,
    readonly clock: Clock,
  ) {
    this.#freeAt = clock.now() + MEDIA_SENSE_MS;
    line.on('data', (bytes) => this.#guard(() => this.#receive(bytes)));
    line.on('error', (error) => this.#fail(error));
  }

  get limits(): Limits {
    const { speeds, sendSize, turnSize } = this.dongle;
    return { speeds: this.line.changesSpeed === false ? [CONTENTION.baud] : speeds, sendSize, turnSize };
  }

  /** Whether the line is behind with what was sent. */
  get sending(): boolean {
    return this.line.sending ?? false;
  }

  /** Whether a frame seems to be arriving at this moment. */
  get receiving(): boolean {
    return this.clock.now() - this.#heardAt < FRAME_GAP_MS;
  }

  /** Whether a long frame could be arriving unnoticed. */
  get holdsFrames(): boolean {
    return this.dongle.holdsFrames ?? false;
  }

  /** How many more ms of silence a station must hear before it starts a discovery or a connection. */
  get busyFor(): number {
    return Math.max(0, this.#freeAt - this.clock.now());
  }

  /** Overrides media sense, where what was heard is known to be over. */
  freeAfter(delay: number): void {
    this.#freeAt = this.clock.now() + delay;
  }

  /** Most dongles draw their power from DTR and RTS. A plain one may also be on a port that has neither. */
  async powerUp(): Promise<void> {
    if (this.dongle.reset) await this.#perform(this.dongle.reset, this.#baud);
    else await this.line.setLines?.({ dtr: true, rts: true }).catch(() => undefined);
  }

  /** Sends the frames of one turn. Returns how many ms they take. */
  send(frames: Buffer[], extraBofs: number = CONTENTION.extraBofs): number {
    const bytes = Buffer.concat(frames.map((frame) => wrap(frame, extraBofs)));
    const duration = airtime(bytes.length, this.#baud);
    this.freeAfter(duration + MEDIA_SENSE_MS);
    this.#enqueue(() => {
      this.#sentAt = this.clock.now() + duration + SEND_LATENCY_MS;
      this.line.write(bytes);
    });
    return duration;
  }

  /** Changes speed once what was sent has left. Frames sent from now on wait for the change. */
  setSpeed(baud: number): void {
    if (baud === this.#baud) return;
    const before = this.#baud;
    this.#baud = baud;
    this.#enqueue(async () => {
      await sleep(this.clock, this.#sentAt - this.clock.now());
      await this.#perform(this.dongle.command?.(baud), before);
      await this.line.setBaud(baud);
      await this.#perform(this.dongle.select?.(baud), baud);
    });
  }

  /** Waits for a step of a procedure, and fails if the line has gone. */
  async wait(delay: number, signal: AbortSignal): Promise<void> {
    await sleep(this.clock, delay, signal);
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    this.onFrame = this.onDown = undefined;
    this.#enqueue(() => sleep(this.clock, this.#sentAt - this.clock.now()));
    await within(this.clock, CLOSE_MS, this.#pending);
    await this.line.close();
  }

  #receive(bytes: Buffer): void {
    this.#heardAt = this.clock.now();
    this.freeAfter(MEDIA_SENSE_MS);
    for (const frame of this.#unwrapper.push(bytes)) this.onFrame?.(frame);
  }

  /** `baud` is the speed that the port is at. */
  async #perform(steps: readonly Step[] = [], baud: number): Promise<void> {
    for (const { lines, bytes, waitMs = PULSE_MS } of steps) {
      if (lines) await this.line.setLines?.(lines);
      if (bytes) this.line.write(Buffer.from(bytes));
      await sleep(this.clock, waitMs + (bytes ? airtime(bytes.length, baud) + SEND_LATENCY_MS : 0));
    }
  }

  #enqueue(step: () => void | Promise<void>): void {
    this.#pending = this.#pending
      .then(() => (this.failure ? undefined : step()))
      .catch((error: unknown) => this.#fail(error));
  }

  /** Received bytes run every layer and its user. A fault there must take down the station, not the process. */
  #guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    if (this.failure) return;
    this.failure = toObexError(error);
    this.onFrame = undefined;
    this.onDown?.(this.failure);
  }
}
