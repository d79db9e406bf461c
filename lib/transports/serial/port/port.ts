import { Duplex } from 'node:stream';
import type { SerialPort } from 'serialport';
import { optionalPackage } from '../../../lazy';
import { settlesWithin } from '../../../deadline';
import { openFailure, portCannot, portLost } from './errors';
import { type PortIo, portIo } from './io';
import { reserve } from './lock';
import { LineControl, type ModemLines } from './modem-lines';

export const serialport = optionalPackage<typeof import('serialport')>('serialport', 'A serial port');

const READ_SIZE = 65536;
const CLOSE_DRAIN_MS = 2000;

type Binding = Awaited<ReturnType<typeof SerialPort.binding.open>>;

export interface PortOptions {
  path: string;
  baud: number;
  /** Flow control by RTS and CTS. */
  rtscts?: boolean;
  /** Whether closing drops DTR and RTS, as it does by default. */
  hangUpOnClose?: boolean;
  /** Has a USB port on Linux hand over bytes at once instead of every 16 ms, from when its lines are first set. */
  lowLatency?: boolean;
}

/** Opens a port as 8N1 and locks it. Fails with an ObexError that says why. */
export async function openPort(options: PortOptions): Promise<Port> {
  const { path, baud, rtscts = false, hangUpOnClose = true, lowLatency } = options;
  const { binding } = serialport().SerialPort;
  const free = await reserve(path);
  try {
    const opened = await binding.open({ path, baudRate: baud, rtscts, hupcl: hangUpOnClose });
    return new Port(path, opened, lowLatency).prependOnceListener('close', free);
  } catch (cause) {
    free();
    throw openFailure(path, cause);
  }
}

/** An open serial port. Losing the device destroys it with OBEX_LINK_LOST. However it ends, the lock is freed. */
export class Port extends Duplex {
  readonly #binding: Binding;
  readonly #io: PortIo;
  readonly #buffer = Buffer.allocUnsafe(READ_SIZE);
  readonly #released = new Promise((resolve) => this.once('close', resolve));
  readonly #lines: LineControl;
  #drained = true;
  #writes = 0;

  constructor(
    readonly path: string,
    binding: Binding,
    lowLatency?: boolean,
  ) {
    super();
    this.#binding = binding;
    this.#io = portIo(binding);
    this.#lines = new LineControl(binding, lowLatency);
    // A port can be lost between one user and the next. It then shows in `errored`.
    this.on('error', () => undefined);
  }

  /** Resolves once all that was written has left the port. Flow control can hold that up until the port is closed. */
  async drain(): Promise<void> {
    try {
      await new Promise<void>((resolve, reject) => {
        this.write(Buffer.alloc(0), (error) => (error ? reject(error) : resolve()));
      });
      const writes = this.#writes;
      await this.#binding.drain();
      this.#drained = writes === this.#writes;
    } catch (cause) {
      throw this.errored ?? portLost(this.path, cause);
    }
  }

  /** Sends what is written at the old speed, then changes it. Bytes that arrive meanwhile may be dropped. */
  async setBaud(baud: number): Promise<void> {
    await this.drain();
    await this.#control(`run at ${baud} baud`, () => this.#binding.update({ baudRate: baud }));
    await this.#control('set DTR and RTS', () => this.#lines.repeat());
  }

  /** Raises (true) or lowers modem lines. One that is left out is as last set, and up at first. */
  async setLines(lines: ModemLines): Promise<void> {
    await this.#control('set DTR and RTS', () => this.#lines.set(lines));
  }

  /** Sends what is written, for a bounded time, then frees the port. Repeatable; never rejects. */
  async close(): Promise<void> {
    if (!this.destroyed) await settlesWithin(this.drain(), CLOSE_DRAIN_MS);
    this.destroy();
    await this.#released;
  }

  override _read(): void {
    this.#io.read(this.#buffer).then(
      (count) => (count > 0 ? this.push(Buffer.from(this.#buffer.subarray(0, count))) : this._read()),
      (cause: unknown) => this.destroy(portLost(this.path, cause)),
    );
  }

  override _write(bytes: Buffer, _encoding: string, done: (error?: Error) => void): void {
    if (bytes.length > 0) {
      this.#writes++;
      this.#drained = false;
    }
    this.#io.write(bytes).then(
      () => done(),
      (cause: unknown) => done(portLost(this.path, cause)),
    );
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const finish = (): void => done(error);
    this.#release().then(finish, finish);
  }

  async #release(): Promise<void> {
    // With bytes still queued, the kernel would keep the port, and its lock, for up to 30 s.
    if (!this.#drained) await this.#binding.flush().catch(() => undefined);
    await this.#lines.restore();
    await this.#binding.close();
  }

  async #control(action: string, run: () => Promise<void>): Promise<void> {
    try {
      await run();
    } catch (cause) {
      throw this.errored ?? (this.destroyed ? portLost(this.path, cause) : portCannot(this.path, action, cause));
    }
  }
}
