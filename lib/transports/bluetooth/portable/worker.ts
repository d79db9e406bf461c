import { type ChildProcess, fork } from 'node:child_process';
import { ObexError } from '../../../errors';
import { adviceFor } from './advice';
import type { ListedDevice, Report, Requests } from './messages';

/** The package turned a request down, and is still running. */
export class RequestFailed extends ObexError {
  constructor(reason: string) {
    super('OBEX_BLUETOOTH_UNAVAILABLE', `The Bluetooth driver reports: ${reason}. ${adviceFor().whenUnusable}`);
  }
}

/**
 * bluetooth-serial-port, in a process of its own. The package blocks a pool thread for as long as a link is open, blocks
 * the main thread while it lists devices, and cannot cancel anything; none of that may happen to Node-RED.
 */
export class Worker {
  onData?: (bytes: Buffer) => void;
  /** The link has ended, or the process has. */
  onClosed?: () => void;
  readonly #child: ChildProcess;
  readonly #exited: Promise<void>;
  #waiting?: { resolve: (result: unknown) => void; reject: (error: Error) => void };
  #failure?: ObexError;

  constructor() {
    this.#child = fork(require.resolve('./worker-main'), {
      // Node-RED's own options, such as a debugger's port, are not for this process.
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.#child.on('message', (report: Report) => this.#receive(report));
    this.#exited = new Promise((resolve) => {
      const ended = (reason: string): void => {
        this.#failure ??= new ObexError(
          'OBEX_BLUETOOTH_UNAVAILABLE',
          `The Bluetooth driver stopped (${reason}). ${adviceFor().whenUnusable}`,
        );
        this.#waiting?.reject(this.#failure);
        this.onClosed?.();
        resolve();
      };
      this.#child.on('error', (error) => ended(error.message));
      this.#child.on('exit', (status, signal) => ended(signal ?? `status ${String(status)}`));
    });
  }

  /** Starts a worker and runs `work` with it. The worker is stopped if that fails, or if `signal` aborts meanwhile. */
  static async start<Result>(signal: AbortSignal, work: (worker: Worker) => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    const worker = new Worker();
    const stop = (): void => void worker.stop();
    signal.addEventListener('abort', stop);
    try {
      return await work(worker);
    } catch (error) {
      await worker.stop();
      signal.throwIfAborted();
      throw error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  /** Asks a worker that does nothing else. Listing can corrupt its memory, so it must not carry a link afterwards. */
  static list(which: 'paired' | 'nearby', signal: AbortSignal): Promise<ListedDevice[]> {
    return Worker.start(signal, (worker) => worker.ask(which, null).finally(() => worker.stop()));
  }

  /** One request at a time. */
  ask<Name extends keyof Requests>(
    name: Name,
    argument: Requests[Name]['argument'],
  ): Promise<Requests[Name]['result']> {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve: resolve as (result: unknown) => void, reject };
      // If this cannot be sent, the process has gone, and its exit says why.
      this.#child.send({ name, argument }, () => undefined);
    });
  }

  stop(): Promise<void> {
    this.#child.kill('SIGKILL');
    return this.#exited;
  }

  #receive(report: Report): void {
    if (report.kind === 'data') this.onData?.(report.bytes);
    else if (report.kind === 'closed') this.onClosed?.();
    else if (report.kind === 'done') this.#waiting?.resolve(report.result);
    else if (report.packageMissing) this.#waiting?.reject(new ObexError('OBEX_PACKAGE_MISSING', report.message));
    else this.#waiting?.reject(new RequestFailed(report.message));
  }
}
