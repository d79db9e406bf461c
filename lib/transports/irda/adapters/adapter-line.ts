import { EventEmitter } from 'node:events';
import { linkLost } from '../../usb/errors';
import { type Clock, sleep } from '../clock';
import { airtime, CONTENTION, type Line } from '../line/medium';
import { EOF } from '../line/sir';
import type { Chip, Driver } from './chip';

/** Allows for a chip that starts a little after it was given the bytes. */
const SEND_LATENCY_MS = 3;

/** The frames in `bytes`, each cut into pieces of at most `size`. */
function* piecesOf(bytes: Buffer, size = Infinity): Generator<Buffer> {
  for (let start = 0, end; start < bytes.length; start = end) {
    end = Math.min(bytes.indexOf(EOF, start) + 1 || bytes.length, start + size);
    yield bytes.subarray(start, end);
  }
}

/** Makes a USB adapter that has been started look to the stack as a serial port does. */
export class AdapterLine extends EventEmitter implements Line {
  /** Writes and changes of speed, in order; also reads, for a chip that does one thing at a time. */
  #queue = Promise.resolve();
  readonly #reading: Promise<void>;
  #writes = 0;
  #baud: number = CONTENTION.baud;
  /** When the chip should have sent all that it was given. KingSun's chips cannot be asked. */
  #sentAt = 0;
  #stopped = false;
  #closed?: Promise<void>;

  constructor(
    private readonly chip: Chip,
    private readonly driver: Driver,
    private readonly clock: Clock,
    private readonly release: () => Promise<void>,
    readonly changesSpeed: boolean,
  ) {
    super();
    this.#reading = this.#read().catch((error: unknown) => this.#fail(error));
  }

  get sending(): boolean {
    return this.#writes > 0;
  }

  write(bytes: Buffer): void {
    this.#writes++;
    void this.#inTurn(async () => {
      for (const piece of piecesOf(bytes, this.chip.pieceSize)) {
        if (this.#stopped) break;
        await this.driver.send(piece);
        this.#sentAt = Math.max(this.#sentAt, this.clock.now()) + airtime(piece.length, this.#baud);
      }
      this.#writes--;
    });
  }

  setBaud(baud: number): Promise<void> {
    return this.#inTurn(async () => {
      // A chip that takes whole frames may hold a write back until it is nearly sent, and its driver asks it instead.
      if (this.chip.pieceSize) await sleep(this.clock, this.#sentAt + SEND_LATENCY_MS - this.clock.now());
      await this.driver.setSpeed(baud);
      this.#baud = baud;
    });
  }

  /** Every transfer has a time limit, so this has one too. */
  close(): Promise<void> {
    return (this.#closed ??= this.#queue.then(async () => {
      this.#stopped = true;
      await Promise.all([this.#reading, this.#queue]);
      await this.release();
    }));
  }

  async #read(): Promise<void> {
    const { chip, clock } = this;
    // Gives the owner time to listen.
    await sleep(clock, 0);
    while (!this.#stopped) {
      const next = clock.now() + (chip.pollMs ?? 1);
      const bytes = await (chip.readsInTurn ? this.#inTurn(() => this.driver.receive()) : this.driver.receive());
      if (bytes?.length) this.emit('data', bytes);
      else if (clock.now() < next) await sleep(clock, next - clock.now());
    }
  }

  /** Never rejects: a failure is an 'error' event, and nothing runs after it. */
  #inTurn<Result>(step: () => Promise<Result>): Promise<Result | undefined> {
    const result = this.#queue
      .then(() => (this.#stopped ? undefined : step()))
      .catch((error: unknown) => {
        this.#fail(error);
        return undefined;
      });
    this.#queue = result.then(() => undefined);
    return result;
  }

  #fail(cause: unknown): void {
    if (this.#stopped) return;
    this.#stopped = true;
    this.emit('error', linkLost(this.chip.name, cause));
  }
}
