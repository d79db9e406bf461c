import { readSync } from 'node:fs';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { streamOn } from './event-loop';
import type { BluetoothSocket } from './socket';

/** Says what the end of a link means: an error, or undefined for an ordinary hang-up. */
export type ExplainEnd = (cause: Error | undefined, heardFromPeer: boolean) => Error | undefined;

const READ_SIZE = 0x10000;

/**
 * A connected socket as a stream, which it then owns. Writes reach the kernel one at a time, since on L2CAP two that
 * were merged would arrive as one packet.
 */
export class SocketStream extends Duplex {
  readonly #input = Buffer.allocUnsafe(READ_SIZE);
  readonly #events: Socket;
  #heardFromPeer = false;
  #ended = false;

  constructor(
    private readonly socket: BluetoothSocket,
    private readonly explainEnd: ExplainEnd,
  ) {
    super({ allowHalfOpen: false });
    this.#events = streamOn(socket.fd, { buffer: this.#input, callback: (size) => this.#deliver(size) })
      .on('end', () => this.#end())
      .on('error', (error) => this.#end(error));
  }

  override _read(): void {
    this.#events.resume();
  }

  override _write(bytes: Buffer, _encoding: string, done: () => void): void {
    if (this.#ended || bytes.length === 0) done();
    // A failure comes as an 'error' event too, and is reported from there, after any last words of the peer.
    else this.#events.write(bytes, () => done());
  }

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    const writes = chunks.map(({ chunk }) => chunk);
    // RFCOMM starts a frame for each write.
    const units = this.socket.protocol === 'rfcomm' ? [Buffer.concat(writes)] : writes;
    const next = (): void => {
      const unit = units.shift();
      if (unit) this._write(unit, 'buffer', next);
      else done();
    };
    next();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#ended = true;
    this.#events.destroy();
    void this.socket.close();
    done(error);
  }

  #deliver(size: number): boolean {
    this.#heardFromPeer = true;
    return this.push(Buffer.from(this.#input.subarray(0, size)));
  }

  #end(cause?: Error): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#deliverRest();
    const error = this.explainEnd(cause, this.#heardFromPeer);
    if (error) this.destroy(error);
    else this.push(null);
  }

  /** The kernel reports a hang-up ahead of packets that arrived before it, and one of those may be the final response. */
  #deliverRest(): void {
    try {
      for (let size; !this.destroyed && (size = readSync(this.socket.fd, this.#input)) > 0;) this.#deliver(size);
    } catch {
      // Nothing more has arrived.
    }
  }
}
