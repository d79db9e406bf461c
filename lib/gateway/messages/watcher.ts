import { ObexError, toObexError } from '../../errors';
import type { Peer } from '../../link';
import type { PhoneMessage } from '../../messages/message';
import type { ObexClient } from '../../obex/client/client';
import { withMessagesHint } from '../../profiles/messages/protocol';
import { type Settings, textSetting } from '../../settings';
import { transportName } from '../../transports/registry';
import type { Device } from '../client/device';
import { Arrivals } from './arrivals';
import { Registration } from './registration';
import { SeenFile } from './seen-file';

export const DEFAULT_INTERVAL_MS = 10_000;
/** A phone that announces is still looked at, which finds a dead link and a lost announcement. */
const ANNOUNCING_INTERVAL_MS = 60_000;
const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 30_000;

/** A send is done once the phone has taken it, so these announcements are all that tells of a later failure. */
const TROUBLES = new Map([
  ['SendingFailure', 'The phone took a text but could not send it. Check its signal and credit, and the number.'],
  ['DeliveryFailure', 'A text that the phone sent was not delivered. Check the number.'],
  ['MemoryFull', 'The phone has no room for more messages. Delete some.'],
]);

/** `listening`: the phone announces each arrival. `checking`: it does not, so its inbox is looked at by the clock. */
export type WatchState = { name: 'listening' | 'checking' } | { name: 'away'; error: ObexError };

export interface WatchOptions {
  /** Where to note which messages have been seen. Each watcher needs its own. */
  file: string;
  /** How often to look while the phone announces nothing. */
  intervalMs?: number;
  /** How long a fetch may hang, be put off or drop the link before its message is passed over. */
  patienceMs?: number;
  /** The link fields at which the phone finds our notification server. Over Bluetooth, the device's adapter. */
  announceAt?: Settings;
  onMessage: (message: PhoneMessage, peer: Peer) => void;
  /** The state has changed, or the reason for it. */
  onState: (state: WatchState) => void;
  /** Something that the user should hear of. The watcher carries on. */
  onError: (error: ObexError) => void;
}

/** Holds the connection to a phone, comes back after each loss, and gives every message that arrives there once. */
export class MessageWatcher {
  readonly #stop = new AbortController();
  readonly #registration?: Registration;
  readonly #arrivals: Arrivals;
  readonly #release: () => void;
  #looking?: Promise<void>;
  #client?: ObexClient;
  #state?: WatchState;
  #serverFailure?: string;
  #isDue = false;
  /** Ends the pause in hand, at once or after a while. */
  #wake?: (afterMs?: number) => void;

  constructor(
    private readonly device: Device,
    private readonly options: WatchOptions,
  ) {
    const { link } = device;
    const { file, onMessage, onError } = options;
    const transport = transportName(link);
    const phone = `${transport} ${textSetting(link, transport === 'tcp' ? 'host' : 'address') ?? ''}`.toUpperCase();
    this.#arrivals = new Arrivals(
      phone.replace(/[:-]/g, ''),
      new SeenFile(file, onError),
      {
        onMessage: (message) => this.#client && onMessage(message, { ...this.#client.peer }),
        onError,
      },
      options.patienceMs,
    );
    const { announceAt = transport === 'bluetooth' ? { transport, adapter: link.adapter } : undefined } = options;
    this.#registration =
      announceAt &&
      new Registration(announceAt, {
        onEvent: (event, isOwn) => {
          if (event && isOwn) this.#arrivals.note(event);
          const trouble = event && TROUBLES.get(event.event);
          if (trouble) onError(new ObexError('OBEX_REFUSED', trouble));
          if (!event || event.event === 'NewMessage') this.#lookNow();
        },
        onChange: () => this.#onServerChange(),
        onWarning: onError,
      });
    this.#release = device.hold();
    void this.#run();
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.#wake?.();
    // A look that still waits for its turn behind another node never starts, so only one in hand is waited for.
    await this.#looking?.catch(() => undefined);
    await this.#registration?.close();
    this.#release();
  }

  async #run({ signal } = this.#stop): Promise<void> {
    await this.#registration?.ready;
    for (let retryMs = FIRST_RETRY_MS; ;) {
      this.#isDue = false;
      const error = await this.device
        .run((open, aborted) => (this.#looking = this.#look(open, aborted)), signal)
        .then(() => undefined, withMessagesHint);
      if (signal.aborted) return;
      this.#show(error ? { name: 'away', error } : this.#connectedState());
      await this.#pause(error ? retryMs : this.#intervalMs());
      retryMs = error ? Math.min(2 * retryMs, MAX_RETRY_MS) : FIRST_RETRY_MS;
    }
  }

  /** Registering comes first, so that nothing can arrive unseen between the listing and the first announcement. */
  async #look(open: () => Promise<ObexClient>, signal: AbortSignal): Promise<void> {
    const client = await open();
    if (client !== this.#client) client.signal.addEventListener('abort', () => this.#onHangUp());
    this.#client = client;
    await this.#registration?.renew(client, signal);
    await this.#arrivals.collect(client, signal);
  }

  #intervalMs(): number {
    const { intervalMs = DEFAULT_INTERVAL_MS } = this.options;
    if (this.#client?.state !== 'connected') return FIRST_RETRY_MS;
    if (this.#registration?.wantsQuickRetry || this.#arrivals.isBehind) return Math.min(intervalMs, FIRST_RETRY_MS);
    return this.#registration?.isAnnouncing ? Math.max(intervalMs, ANNOUNCING_INTERVAL_MS) : intervalMs;
  }

  #pause(ms: number): Promise<void> {
    if (this.#isDue) return Promise.resolve();
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        clearTimeout(early);
        this.#wake = undefined;
        resolve();
      };
      const timer = setTimeout(end, ms);
      let early: NodeJS.Timeout | undefined;
      this.#wake = (afterMs) => {
        if (afterMs) early ??= setTimeout(end, afterMs);
        else end();
      };
    });
  }

  #lookNow(): void {
    this.#isDue = true;
    this.#wake?.();
  }

  /** Not at once, since a phone that hangs up on every connection must not be hammered. */
  #onHangUp(): void {
    if (this.#state?.name === 'away') return;
    this.#show(this.#connectedState());
    this.#wake?.(FIRST_RETRY_MS);
  }

  #onServerChange(): void {
    const failure = this.#registration?.failure;
    // Where no server can ever run, as on Windows, looking by the clock is all there is, and no fault.
    if (failure && failure.message !== this.#serverFailure && failure.code !== 'OBEX_UNSUPPORTED') {
      const message = `The phone cannot announce messages, so its inbox is checked at intervals. ${failure.message}`;
      this.options.onError(new ObexError(failure.code, message, { cause: failure }));
    }
    this.#serverFailure = failure?.message;
    const state = this.#connectedState();
    if (!this.#state || this.#state.name === 'away' || this.#state.name === state.name) return;
    this.#show(state);
    // Something may have arrived while the phone was connecting to us, or after it had left.
    this.#wake?.(FIRST_RETRY_MS);
  }

  #connectedState(): WatchState {
    if (this.#client?.state === 'connected')
      return { name: this.#registration?.isAnnouncing ? 'listening' : 'checking' };
    return { name: 'away', error: toObexError(this.#client?.signal.reason, 'OBEX_LINK_LOST') };
  }

  #show(state: WatchState): void {
    const textOf = (shown?: WatchState): string | undefined =>
      shown?.name === 'away' ? shown.error.message : shown?.name;
    if (this.#stop.signal.aborted || textOf(state) === textOf(this.#state)) return;
    this.#state = state;
    this.options.onState(state);
  }
}
