import type { EventEmitter } from 'node:events';
import { readSync, writeSync } from 'node:fs';
import { systemCodeOf } from '../../../errors';

/** Reads and writes an open port, one of each at a time. Both reject once the port is closed or gone. */
export interface PortIo {
  /** Resolves with how many bytes it put in `buffer`. */
  read(buffer: Buffer): Promise<number>;
  write(bytes: Buffer): Promise<void>;
}

type Poller = EventEmitter & { poll(events: number): void };

/** What serialport's bindings offer. Only those for Linux and macOS have a poller. */
interface OpenBinding {
  read(buffer: Buffer, offset: number, length: number): Promise<{ bytesRead: number }>;
  write(bytes: Buffer): Promise<void>;
  fd: number | null;
  poller?: Poller;
}

const POLL_FLAGS = { readable: 1, writable: 2 };
type Readiness = keyof typeof POLL_FLAGS;

export function portIo(binding: OpenBinding): PortIo {
  if (binding.poller) return new PolledIo(binding, binding.poller);
  return {
    read: async (buffer) => (await binding.read(buffer, 0, buffer.length)).bytesRead,
    write: (bytes) => binding.write(bytes),
  };
}

/**
 * Stands in for the read and write of serialport 13 on Unix. Its read spins for ever on a port that has hung up, and
 * its poller watches only the direction last asked for, so that a read can stall a long write.
 */
class PolledIo implements PortIo {
  readonly #waiting = new Map<Readiness, (error: Error | null) => void>();

  constructor(
    private readonly binding: OpenBinding,
    private readonly poller: Poller,
  ) {
    for (const event of ['readable', 'writable'] as const) {
      poller.on(event, (error: Error | null) => {
        const wake = this.#waiting.get(event);
        this.#waiting.delete(event);
        // The poller calls from outside Node's callback scope, where promises do not run on.
        if (wake) setImmediate(wake, error);
        if (!error) this.#watch();
      });
    }
  }

  async read(buffer: Buffer): Promise<number> {
    // Waiting first gives the event loop a turn between reads, however fast the bytes come.
    await this.#until('readable');
    const count = await this.#attempt('readable', (fd) => readSync(fd, buffer));
    if (count === 0) throw new Error('it hung up');
    return count;
  }

  async write(bytes: Buffer): Promise<void> {
    for (let sent = 0; sent < bytes.length;) {
      sent += await this.#attempt('writable', (fd) => writeSync(fd, bytes, sent));
    }
  }

  /** The descriptor is non-blocking, so `transfer` returns at once. */
  async #attempt(event: Readiness, transfer: (fd: number) => number): Promise<number> {
    for (;;) {
      try {
        return transfer(this.#descriptor());
      } catch (error) {
        if (systemCodeOf(error) !== 'EAGAIN' && systemCodeOf(error) !== 'EINTR') throw error;
      }
      await this.#until(event);
    }
  }

  #until(event: Readiness): Promise<void> {
    this.#descriptor();
    return new Promise((resolve, reject) => {
      this.#waiting.set(event, (cause) => (cause ? reject(new Error('it hung up', { cause })) : resolve()));
      this.#watch();
    });
  }

  #watch(): void {
    this.poller.poll([...this.#waiting.keys()].reduce((flags, event) => flags | POLL_FLAGS[event], 0));
  }

  #descriptor(): number {
    if (this.binding.fd === null) throw new Error('it is closed');
    return this.binding.fd;
  }
}
