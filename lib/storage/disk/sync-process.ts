import { type ChildProcess, fork } from 'node:child_process';
import path from 'node:path';
import { eachTurn } from '../../rounds';

const THREADS = 32;
const STOP_AFTER_MS = 30_000;
/** Where it cannot start, it is not tried for every sync. */
const RESTART_AFTER_MS = 30_000;

export type SyncRequest = [id: number, path: string];
export type SyncReport = [id: number, succeeded: boolean];

/** A process that does nothing but sync, on many threads. It holds no data, so it may die at any time. */
export class SyncProcess {
  #child?: ChildProcess;
  #isReady = false;
  #startedAt = -Infinity;
  #lastId = 0;
  #idle?: NodeJS.Timeout;
  readonly #send = eachTurn((requests: SyncRequest[]) => this.#child?.send(requests));
  readonly #pending = new Map<number, (succeeded: boolean) => void>();

  get isReady(): boolean {
    return this.#isReady;
  }

  start(): void {
    if (this.#child || performance.now() - this.#startedAt < RESTART_AFTER_MS) return;
    this.#startedAt = performance.now();
    // Node-RED's own options, such as a debugger's port, are not for this process.
    const env = { ...process.env, NODE_OPTIONS: '', UV_THREADPOOL_SIZE: String(THREADS) };
    let child: ChildProcess;
    try {
      child = fork(path.join(__dirname, 'sync-process-main.js'), {
        env,
        execArgv: [],
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      });
    } catch {
      return;
    }
    const forget = (): void => this.#forget(child);
    this.#child = child.on('error', forget).on('disconnect', forget);
    child.on('message', (reports: SyncReport[]) => this.#take(reports)).unref();
    child.channel?.unref();
    this.#idle = setTimeout(() => (this.#pending.size > 0 ? this.#idle?.refresh() : forget()), STOP_AFTER_MS).unref();
  }

  sync(file: string): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#pending.set(++this.#lastId, (succeeded) => (succeeded ? resolve() : reject(new Error('Not synced.'))));
      this.#idle?.refresh();
      this.#child?.channel?.ref();
      this.#send([this.#lastId, path.resolve(file)]);
    });
  }

  /** The first message has no reports, and says that it is ready. */
  #take(reports: SyncReport[]): void {
    this.#isReady = this.#child !== undefined;
    for (const [id, succeeded] of reports) {
      this.#pending.get(id)?.(succeeded);
      this.#pending.delete(id);
    }
    if (this.#pending.size === 0) this.#child?.channel?.unref();
  }

  #forget(child: ChildProcess): void {
    if (child !== this.#child) return;
    this.#child = undefined;
    this.#isReady = false;
    clearTimeout(this.#idle);
    child.kill();
    for (const settle of this.#pending.values()) settle(false);
    this.#pending.clear();
  }
}
