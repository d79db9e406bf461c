import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { ObexError, toObexError } from '../../../lib/errors';
import type { Service } from '../../../lib/services';
import type { BluetoothControl, PairingWindow } from '../../../lib/transports/bluetooth/control';
import type { PairingState } from './contract';

/** Short enough for any proxy, and for noticing an editor whose network has gone. */
const HOLD_MS = 10_000;
/** An editor asks again at once, so one that has not by then has gone. */
const LEASE_MS = 10_000;

export interface PairingPlan {
  /** The device to pair with from this side. Without it, a window opens. */
  address?: string;
  /** What the server in whose form this happens is to offer. */
  serving?: Service;
}

const sessions = new Map<unknown, PairingSession>();

/** A pairing that an editor has started. It lasts only while that editor keeps asking after it. */
export class PairingSession {
  readonly #id = randomUUID();
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #stopped = new AbortController();
  readonly #state: Pick<PairingState, 'version' | 'last' | 'paired' | 'ended' | 'failure'> = {
    version: 0,
    ended: false,
  };
  readonly #unwatch: () => void;
  #window?: PairingWindow;
  #withdraw?: () => Promise<void>;
  #lease?: NodeJS.Timeout;

  private constructor(readonly control: BluetoothControl) {
    this.#unwatch = control.onPairing((news) => {
      if (news.event === 'paired' && this.#window) this.#update({ paired: news.peer });
      else if ('peer' in news) this.#update({ last: news });
    });
  }

  /** `left` aborts if the editor gives up meanwhile. */
  static async start(control: BluetoothControl, plan: PairingPlan, left: AbortSignal): Promise<PairingState> {
    const session = new PairingSession(control);
    sessions.set(session.#id, session);
    try {
      await session.#begin(plan);
      left.throwIfAborted();
    } catch (error) {
      session.#stop();
      throw error;
    }
    return session.#report();
  }

  static find(id: unknown): PairingSession {
    const session = sessions.get(id);
    if (!session) throw new ObexError('OBEX_CLOSED', 'This pairing is over. Press Pair now to start again.');
    return session;
  }

  /** Answers once there is a later state than `version`, or after a while. */
  async next(version: unknown, left: AbortSignal): Promise<PairingState> {
    clearTimeout(this.#lease);
    if (version === this.#state.version && !this.#state.ended) {
      const timer = setTimeout(() => this.#changes.emit('change'), HOLD_MS);
      await once(this.#changes, 'change', { signal: left }).catch(() => this.#stop());
      clearTimeout(timer);
    }
    return this.#report();
  }

  async #begin({ address, serving }: PairingPlan): Promise<void> {
    // It stays until the lease runs out, since a phone reads the services just after it has paired.
    if (serving) this.#withdraw = await this.control.advertise(serving);
    const end = (error?: unknown): void => {
      const failure = error === undefined ? undefined : toObexError(error);
      this.#update({ ended: true, failure: failure && { code: failure.code, message: failure.message } });
    };
    if (address === undefined) {
      this.#window = await this.control.openPairing();
      void this.#window.closed.then(end);
    } else {
      const pairing = this.control.pair(address, { signal: this.#stopped.signal });
      pairing.then((paired) => this.#update({ paired, ended: true }), end);
    }
  }

  #update(changes: Partial<PairingState>): void {
    if (this.#state.ended) return;
    Object.assign(this.#state, changes, { version: this.#state.version + 1 });
    this.#changes.emit('change');
  }

  #report(): PairingState {
    clearTimeout(this.#lease);
    this.#lease = setTimeout(() => this.#stop(), LEASE_MS).unref();
    const window = this.#window && { name: this.#window.name, secondsLeft: this.#window.secondsLeft };
    return { ...this.#state, session: this.#id, window, waiting: this.control.waiting[0] };
  }

  #stop(): void {
    sessions.delete(this.#id);
    this.#unwatch();
    this.#stopped.abort(new ObexError('OBEX_ABORTED', 'The editor stopped pairing.'));
    void this.#window?.close();
    void this.#withdraw?.();
  }
}
