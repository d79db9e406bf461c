import { EventEmitter } from 'node:events';
import { ObexError, toObexError } from '../../errors';
import type { ObexClient } from '../../obex/client/client';
import type { Settings } from '../../settings';
import type { Service } from '../../services';
import { Backlog, type BacklogLimits, type Job, type Weight } from './backlog';
import { connect, type ConnectionOptions } from './connect';
import { SrmHistory } from './srm-history';

export const DEFAULT_IDLE_MS = 10_000;

export interface DeviceOptions extends ConnectionOptions, BacklogLimits {
  /** When a connection cannot be made, fail the tasks that wait too, instead of trying for each. */
  failTogether?: boolean;
  /** How long an unused connection stays open; 0 keeps it. */
  idleMs?: number;
}

export type DeviceState = 'disconnected' | 'connecting' | 'connected';

/** Has the device to itself until it ends. It calls `open` once it needs the peer, and gives `signal` to each operation. */
export type Task<Result> = (open: () => Promise<ObexClient>, signal: AbortSignal) => Promise<Result>;

/** One peer. Runs tasks in order, connecting on demand and hanging up when idle. */
export class Device extends EventEmitter<{ state: [DeviceState] }> {
  #client?: ObexClient;
  #state: DeviceState = 'disconnected';
  readonly #backlog: Backlog;
  readonly #srm = new SrmHistory();
  #working?: Promise<void>;
  /** Serves task after task, and is replaced once it has been used. */
  #aborter = new AbortController();
  #idleTimer?: NodeJS.Timeout;
  #holders = 0;
  #closed?: ObexError;

  constructor(
    readonly link: Settings,
    private readonly options: DeviceOptions,
    weight?: Weight,
  ) {
    super();
    this.#backlog = new Backlog(options, weight);
    this.setMaxListeners(0);
  }

  get state(): DeviceState {
    return this.#state;
  }

  get isBusy(): boolean {
    return this.#working !== undefined;
  }

  get service(): Service {
    return this.options.service ?? 'push';
  }

  /**
   * `stop` says that the task's owner has gone: the task is then aborted, or never starts. `bytes` is the memory that it
   * holds while it waits.
   */
  run<Result>(task: Task<Result>, stop?: AbortSignal, bytes = 0): Promise<Result> {
    const refusal = this.isBusy && this.#backlog.refusalOf(bytes);
    if (refusal) return Promise.reject(refusal);
    return this.#enqueue(() => this.#performUnlessStopped(task, stop), { bytes, isChore: false });
  }

  /** Keeps the connection from being hung up as idle, until the function that it gives is called. */
  hold(): () => void {
    this.#holders++;
    clearTimeout(this.#idleTimer);
    return () => {
      this.#holders--;
      if (!this.#working) this.#hangUpWhenIdle();
    };
  }

  /** Hangs up once the tasks before it are done. */
  disconnect(): Promise<void> {
    return this.#enqueue(() => this.#hangUp(), { bytes: 0, isChore: true });
  }

  /** Aborts the task in hand, and gives whether there was one. Those that wait carry on. */
  abort(): boolean {
    this.#aborter.abort();
    this.#aborter = new AbortController();
    return this.isBusy;
  }

  /** Fails the tasks that wait, and gives how many there were. The one in hand carries on. */
  clear(): number {
    return this.#backlog.fail(new ObexError('OBEX_ABORTED', "The device's queue was cleared before this was done."));
  }

  /** Fails every task, and frees the link. */
  async close(reason = new ObexError('OBEX_CLOSED', 'The flow was stopped before this was done.')): Promise<void> {
    this.#closed = reason;
    clearTimeout(this.#idleTimer);
    this.#backlog.fail(reason, { chores: true });
    if (this.#working) {
      void this.#client?.close(reason);
      this.#aborter.abort(reason);
      await this.#working;
    }
    await this.#hangUp();
  }

  #enqueue<Result>(work: () => Promise<Result>, job: Pick<Job, 'bytes' | 'isChore'>): Promise<Result> {
    if (this.#closed) return Promise.reject(this.#closed);
    return new Promise((resolve, reject) => {
      this.#backlog.add({ ...job, run: () => work().then(resolve, reject), reject });
      this.#working ??= this.#work();
    });
  }

  async #work(): Promise<void> {
    clearTimeout(this.#idleTimer);
    for (let job; (job = this.#backlog.take());) await job.run();
    this.#working = undefined;
    this.#hangUpWhenIdle();
  }

  #hangUpWhenIdle(): void {
    const { idleMs = DEFAULT_IDLE_MS } = this.options;
    if (this.#client && idleMs > 0 && this.#holders === 0 && !this.#closed) {
      this.#idleTimer = setTimeout(() => void this.disconnect(), idleMs).unref();
    }
  }

  async #performUnlessStopped<Result>(task: Task<Result>, stop?: AbortSignal): Promise<Result> {
    stop?.throwIfAborted();
    const abort = (): void => void this.abort();
    stop?.addEventListener('abort', abort);
    try {
      return await this.#perform(task);
    } catch (error) {
      throw toObexError(error).code === 'OBEX_ABORTED' ? ((stop?.reason as unknown) ?? this.#closed ?? error) : error;
    } finally {
      stop?.removeEventListener('abort', abort);
    }
  }

  async #perform<Result>(task: Task<Result>, aborter = this.#aborter): Promise<Result> {
    const { signal } = aborter;
    const reused = this.#usableClient();
    const responsesBefore = reused?.responseCount;
    try {
      return await task(async () => this.#usableClient() ?? this.#connect(signal), signal);
    } catch (thrown) {
      const error = toObexError(thrown);
      // After one refusal, Android refuses all else on that connection.
      if (this.service === 'push' && error.responseCode !== undefined && error.code !== 'OBEX_STORAGE')
        await this.#hangUp();
      // The link had died unnoticed. Whatever may have taken effect fails as OBEX_UNCONFIRMED, so is never repeated.
      const wasSilent = reused && reused === this.#client && reused.responseCount === responsesBefore;
      if (error.code !== 'OBEX_LINK_LOST' || signal.aborted) throw error;
      const offeredSrm = this.#srm.mayOffer;
      await this.#hangUp();
      if (wasSilent || this.#srm.mayOffer !== offeredSrm) return this.#perform(task, aborter);
      throw error;
    }
  }

  #usableClient(): ObexClient | undefined {
    return this.#client?.state === 'connected' ? this.#client : undefined;
  }

  async #connect(signal: AbortSignal): Promise<ObexClient> {
    await this.#hangUp();
    this.#setState('connecting');
    try {
      this.#client = await connect(this.link, {
        ...this.options,
        srm: this.options.srm !== false && this.#srm.mayOffer,
        signal,
      });
    } catch (error) {
      this.#setState('disconnected');
      if (this.options.failTogether && !signal.aborted) this.#backlog.fail(toObexError(error));
      throw error;
    }
    const client = this.#client;
    client.signal.addEventListener('abort', () => {
      this.#setState('disconnected');
      // An operation in hand may still have an answer to read; it closes the link itself.
      if (!this.#working) void client.close();
    });
    this.#setState('connected');
    return client;
  }

  async #hangUp(): Promise<void> {
    this.#srm.note(this.#client?.srmOutcome);
    await this.#client?.disconnect();
    this.#client = undefined;
  }

  #setState(state: DeviceState): void {
    if (state === this.#state) return;
    this.#state = state;
    this.emit('state', state);
  }
}
