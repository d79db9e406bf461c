import { settlesWithin } from '../../deadline';
import { type ObexError, toObexError } from '../../errors';
import type { ObexClient } from '../../obex/client/client';
import { setNotifications } from '../../profiles/messages/client';
import type { Settings } from '../../settings';
import { Announcements, type Subscriber } from './announcements';

/** How long a phone that has agreed gets to connect, before it is asked again. */
const CONNECT_WAIT_MS = 30_000;
/** Android refuses while it is still looking for our record, so a refusal is soon tried again, a few times. */
const QUICK_TRIES = 5;
const GOODBYE_WAIT_MS = 2000;

/** Keeps one phone announcing its messages to the shared server, through each of its connections. */
export class Registration {
  readonly #announcements: Announcements;
  readonly #subscriber: Subscriber & { client: ObexClient | undefined };
  #client?: ObexClient;
  #agreed = false;
  #refusals = 0;
  #nextTry = 0;

  constructor(place: Settings, handlers: Omit<Subscriber, 'client'>) {
    this.#subscriber = { ...handlers, client: undefined };
    this.#announcements = Announcements.join(place, this.#subscriber);
  }

  /** Wait for it before connecting to the phone. */
  get ready(): Promise<void> {
    return this.#announcements.tried;
  }

  /** Why no phone can announce anything. */
  get failure(): ObexError | undefined {
    return this.#announcements.failure;
  }

  /** A phone's yes proves nothing; only its connection to us does. */
  get isAnnouncing(): boolean {
    return this.#agreed && this.#announcements.isConnected(this.#client?.peer.address);
  }

  get wantsQuickRetry(): boolean {
    return this.#announcements.isUp && this.#refusals > 0 && this.#refusals < QUICK_TRIES;
  }

  /** Registers, where that is due. A refusal is no failure, since the inbox can still be looked at. */
  async renew(client: ObexClient, signal: AbortSignal): Promise<void> {
    if (client !== this.#client) this.#follow(client);
    if (!this.#announcements.isUp || this.isAnnouncing || performance.now() < this.#nextTry) return;
    this.#subscriber.client = client;
    try {
      // To a phone that believes it is announcing, a second yes changes nothing.
      if (this.#agreed) await setNotifications(client, false, { signal });
      this.#agreed = false;
      await setNotifications(client, true, { signal });
      this.#agreed = true;
      this.#refusals = 0;
    } catch (error) {
      if (toObexError(error).responseCode === undefined) throw error;
      this.#agreed = false;
      this.#refusals++;
    }
    this.#nextTry = this.wantsQuickRetry ? 0 : performance.now() + CONNECT_WAIT_MS;
  }

  async close(): Promise<void> {
    const ofPhone = this.#announcements.subscribersOf(this.#client?.peer.address);
    const isLast = ofPhone.filter(({ client }) => client === this.#client).length === 1;
    if (this.#client && this.#agreed && isLast) {
      await settlesWithin(setNotifications(this.#client, false), GOODBYE_WAIT_MS);
    }
    await this.#announcements.leave(this.#subscriber);
  }

  /** A registration lasts as long as the connection that made it. */
  #follow(client: ObexClient): void {
    this.#client = client;
    this.#refusals = this.#nextTry = 0;
    client.signal.addEventListener('abort', () => {
      this.#agreed = false;
      this.#subscriber.client = undefined;
      this.#announcements.prune();
    });
  }
}
