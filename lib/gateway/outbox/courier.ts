import { ObexError, toObexError } from '../../errors';
import type { Device } from '../client/device';
import { Backoff } from './backoff';
import type { OutboxListeners } from './events';
import type { Label } from './label';
import { send } from './sending';
import type { Spool } from './spool';

export const DEFAULT_RETRY_MS = 60_000;
/** A drive that is mounted late may bring files that wait. */
const IDLE_LOOK_MS = 60_000;
/** A file that meets an unexplained error so often in a row stops holding up the rest. */
const MAX_DOUBTFUL_TRIES = 10;

export interface CourierOptions extends OutboxListeners {
  /** The longest wait between tries. */
  retryMs?: number;
  /** How many bytes of refused files to keep. Beyond it the oldest are removed. All are kept unless it is given. */
  keepRefused?: number;
}

/** Sends a spool's entries one by one, each until it is delivered or refused. */
export class Courier {
  /** Why the last try failed, until one succeeds. */
  failure?: ObexError;
  readonly #backoff: Backoff;
  readonly #running: Promise<void>;
  #aborter = new AbortController();
  #isStopped = false;
  #doubts = { id: '', count: 0 };
  /** An entry that has arrived must not go again, even if its files cannot be removed. */
  #delivered?: string;
  #unwanted?: string;

  constructor(
    private readonly spool: Spool,
    private readonly device: () => Device,
    private readonly options: CourierOptions,
    private readonly onChange: () => void,
  ) {
    this.#backoff = new Backoff(options.retryMs ?? DEFAULT_RETRY_MS);
    this.#running = this.#run();
  }

  /** Tries now, and then again soon, since a device that has just arrived may not be ready. */
  wake(): void {
    this.#backoff.reset();
    this.#backoff.wake();
  }

  /** There is more to send. That is no reason to think that an absent device is back. */
  nudge(): void {
    if (!this.failure || this.failure.code === 'OBEX_STORAGE') this.#backoff.wake();
  }

  abortSend(): void {
    this.#aborter.abort(new ObexError('OBEX_ABORTED', 'The send was stopped.'));
    this.#aborter = new AbortController();
  }

  /** Stops trying the first entry, and treats it as refused. */
  setFirstAside(): void {
    this.#unwanted = this.spool.waiting.first?.id;
    this.abortSend();
    this.wake();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#aborter.abort(new ObexError('OBEX_CLOSED', 'The outbox was stopped.'));
    this.#backoff.wake();
    await this.#running;
  }

  async #run(): Promise<void> {
    while (!this.#isStopped) {
      this.#backoff.beginTry();
      try {
        const hadWork = await this.#sendFirst();
        this.failure = undefined;
        this.#backoff.reset();
        this.onChange();
        if (!hadWork) await this.#backoff.wait(IDLE_LOOK_MS);
      } catch (error) {
        this.failure = toObexError(error);
        this.onChange();
        await this.#backoff.wait(this.#backoff.next());
      }
    }
  }

  /** Gives false if nothing waits. Throws if the first entry has to wait for another try. */
  async #sendFirst(): Promise<boolean> {
    const { spool } = this;
    const { signal } = this.#aborter;
    const first = await spool.inTurn(async () => {
      if (this.#delivered) await spool.remove(this.#delivered);
      const entry = spool.waiting.first;
      // Otherwise the next send syncs that removal.
      if (this.#delivered && !entry) await spool.sync();
      this.#delivered = undefined;
      return entry && { id: entry.id, repeated: entry.state === 'sending', label: await spool.read(entry) };
    });
    if (!first) return false;
    const { id, repeated, label } = first;
    if (!label) await spool.inTurn(() => spool.remove(id));
    else if (label instanceof ObexError) await this.#refuse(id, { attributes: {} }, label);
    else if (id === this.#unwanted)
      await this.#refuse(id, label, new ObexError('OBEX_ABORTED', 'The flow set it aside.'));
    else await this.#send(id, label, repeated, signal);
    return true;
  }

  async #send(id: string, label: Label, repeated: boolean, signal: AbortSignal): Promise<void> {
    const { spool, options } = this;
    if (!this.failure) this.onChange();
    const outcome = await send(this.device(), label, spool.bodyOf(id), {
      signal,
      onProgress: options.onTry?.(label.attributes.name),
      onStart: () => spool.inTurn(() => spool.setState(id, 'sending')),
    });
    if ('response' in outcome) {
      this.#delivered = id;
      // Told first and removed second, a delivery is repeated after a crash, and never goes untold.
      options.onDelivered?.({ ...label, ...outcome, repeated });
      await spool.inTurn(() => spool.remove(id));
      return;
    }
    const { error, outlook } = outcome;
    const count = (this.#doubts.id === id ? this.#doubts.count : 0) + (outlook === 'doubtful' ? 1 : 0);
    this.#doubts = { id, count };
    if (outlook === 'final' || count >= MAX_DOUBTFUL_TRIES) return this.#refuse(id, label, error);
    if (!repeated && error.code !== 'OBEX_UNCONFIRMED') {
      await spool.inTurn(() => spool.setState(id, 'waiting', { sync: false }));
    }
    if (!signal.aborted) throw error;
  }

  async #refuse(id: string, label: Label, error: ObexError): Promise<void> {
    const { spool } = this;
    const { keepRefused = Infinity, onRefused, onWarning } = this.options;
    this.#doubts = { id: '', count: 0 };
    this.#unwanted = undefined;
    await spool.inTurn(async () => {
      if (!spool.waiting.find(id)) return;
      await spool.setState(id, 'refused');
      onRefused?.({ ...label, error, filename: spool.bodyOf(id) });
      for (let oldest; spool.refused.bytes > keepRefused && (oldest = spool.refused.first) && oldest.id !== id;) {
        await spool.remove(oldest.id);
        onWarning?.(
          `The refused file ${JSON.stringify(spool.bodyOf(oldest.id))} was removed, to stay within Keep refused.`,
        );
      }
    });
  }
}
