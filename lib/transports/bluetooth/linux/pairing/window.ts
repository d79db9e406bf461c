import { type ObexError, toObexError } from '../../../../errors';
import { Adapter } from '../adapter';
import { Bluez } from '../bluez';
import { Cleanup } from '../cleanup';
import { Visibility } from '../visibility';
import { invite } from './agent';
import { announce, watchPairing } from './events';
import { type Invitation, invitationsOn } from './invitations';

export interface WindowOptions extends Pick<Invitation, 'asks' | 'addresses'> {
  ms: number;
  /** It closes once a device has paired. */
  once: boolean;
}

export function isPairingOpen(adapter: string | undefined): boolean {
  return invitationsOn(adapter).some(({ outward }) => !outward);
}

/** A time in which devices can find an adapter and pair with it. */
export class PairingWindow {
  /** What the adapter is called in a phone's list. */
  name = '';
  /** Resolves once it has closed, with the reason if the adapter went away. */
  readonly closed: Promise<ObexError | undefined>;
  readonly #cleanup = new Cleanup();
  #onClosed: (failure: ObexError | undefined) => void = () => undefined;
  #failure?: ObexError;
  #timer?: NodeJS.Timeout;
  #endsAt = 0;

  private constructor(private readonly adapter: Adapter) {
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
    this.#cleanup.add(() => adapter.bluez.close());
  }

  static async open(wanted: string | undefined, options: WindowOptions): Promise<PairingWindow> {
    const bluez = await Bluez.open();
    let window: PairingWindow | undefined;
    try {
      window = new PairingWindow(await Adapter.find(bluez, wanted));
      await window.#start(options);
      return window;
    } catch (error) {
      if (window) await window.#cleanup.run();
      bluez.close();
      throw (window && window.#failure) ?? toObexError(error, 'OBEX_BLUETOOTH_UNAVAILABLE');
    }
  }

  get isOpen(): boolean {
    return !this.#cleanup.started;
  }

  get secondsLeft(): number {
    return this.isOpen ? Math.max(0, (this.#endsAt - performance.now()) / 1000) : 0;
  }

  /** Starts its time anew. */
  keepOpenFor(ms: number): void {
    if (!this.isOpen) return;
    clearTimeout(this.#timer);
    this.#endsAt = performance.now() + ms;
    this.#timer = setTimeout(() => void this.close(), ms);
    announce(this.adapter, { event: 'opened', name: this.name, seconds: Math.round(ms / 1000) });
  }

  /** Repeatable; never rejects. */
  async close(): Promise<void> {
    const wasOpen = this.isOpen;
    clearTimeout(this.#timer);
    await this.#cleanup.run();
    if (wasOpen && !isPairingOpen(this.adapter.name)) announce(this.adapter, { event: 'closed' });
    this.#onClosed(this.#failure);
  }

  async #start({ ms, once, asks, addresses }: WindowOptions): Promise<void> {
    const { adapter } = this;
    // Whatever ends it while it is being set up waits, so that no step is left without its undoing.
    const state = { isReady: false, isEnded: false };
    const end = async (): Promise<void> => {
      state.isEnded = true;
      if (state.isReady) await this.close();
    };
    const fail = (error: unknown): void => {
      if (this.isOpen) this.#failure ??= toObexError(error, 'OBEX_BLUETOOTH_UNAVAILABLE');
      void end();
    };
    await adapter.onGone(fail);
    if (once) this.#cleanup.add(watchPairing(adapter.name, ({ event }) => event === 'paired' && void end()));
    await invite({ adapter, asks, addresses, end }, this.#cleanup);
    const visibility = await Visibility.of(adapter, fail);
    this.#cleanup.add(() => visibility.want(false));
    await visibility.want(true);
    this.name = await adapter.get('Alias');
    if (this.#failure) throw this.#failure;
    state.isReady = true;
    this.keepOpenFor(state.isEnded ? 0 : ms);
  }
}
