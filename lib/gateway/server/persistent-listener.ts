import { type ObexError, toObexError } from '../../errors';
import type { Settings } from '../../settings';
import { openListener } from '../../transports/registry';
import type { Listener, ListenOptions } from '../../transports/transport';

const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 5000;

export interface PersistentListenerOptions extends Pick<ListenOptions, 'service' | 'onLink' | 'onWarning'> {
  /** Runs before each attempt to listen, which fails if this does. */
  prepare?: () => Promise<void>;
  /** It has begun to listen, or its description has changed. */
  onUp: (listener: Listener) => void;
  /** It is not listening, and will try again. */
  onDown: (error: ObexError) => void;
}

/** Listens, and keeps trying whenever that fails: a port may be busy for a while, or an adapter unplugged. */
export class PersistentListener {
  #closed = false;
  #interrupt?: () => void;
  readonly #running: Promise<void>;

  constructor(
    private readonly settings: Settings,
    private readonly options: PersistentListenerOptions,
  ) {
    this.#running = this.#run();
  }

  close(): Promise<void> {
    this.#closed = true;
    this.#interrupt?.();
    return this.#running;
  }

  async #run(): Promise<void> {
    for (let pause = FIRST_RETRY_MS; ; pause = Math.min(2 * pause, MAX_RETRY_MS)) {
      const started = performance.now();
      const error = await this.#listenUntilDown().catch(toObexError);
      if (this.#closed || !error) return;
      this.options.onDown(error);
      if (error.code === 'OBEX_BAD_SETTING' || error.code === 'OBEX_UNSUPPORTED') return;
      if (performance.now() - started > MAX_RETRY_MS) pause = FIRST_RETRY_MS;
      if (!(await this.#wait(pause))) return;
    }
  }

  async #listenUntilDown(): Promise<ObexError | undefined> {
    const { prepare, service, onLink, onWarning, onUp } = this.options;
    let onDown: (error?: ObexError) => void = () => undefined;
    const down = new Promise<ObexError | undefined>((resolve) => (onDown = resolve));
    this.#interrupt = onDown;
    await prepare?.();
    if (this.#closed) return undefined;
    let current: Listener | undefined;
    const onChange = (): void => current && onUp(current);
    const listener = await openListener(this.settings, { service, onLink, onWarning, onDown, onChange });
    try {
      current = listener;
      onChange();
      return await down;
    } finally {
      current = undefined;
      await listener.close();
    }
  }

  /** Resolves with false if it is closed meanwhile. */
  #wait(ms: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms, true);
      this.#interrupt = () => {
        clearTimeout(timer);
        resolve(false);
      };
    });
  }
}
