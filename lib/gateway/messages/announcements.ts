// The one notification server that all watched phones share, since a machine can publish only one.
import { ObexError } from '../../errors';
import type { Link } from '../../link';
import type { MessageEvent } from '../../messages/listing';
import type { ObexClient } from '../../obex/client/client';
import { notificationServer } from '../../profiles/messages/notification-server';
import type { Settings } from '../../settings';
import { transportName } from '../../transports/registry';
import { PersistentListener } from '../server/persistent-listener';

/** A phone has one connection. The spare ones are for those that it has lost and we have not. */
const MAX_LINKS_OF_PHONE = 3;

export interface Subscriber {
  /** The connection on which it has registered, if any. Only the phones of these are let in. */
  readonly client: ObexClient | undefined;
  /**
   * With no event, the phone announced something that could not be read. `isOwn` is false where the event may be of
   * another of the phone's message services, each of which has its own handles.
   */
  onEvent: (event: MessageEvent | undefined, isOwn: boolean) => void;
  /** The server has come up or gone down, or a phone has connected or left. */
  onChange: () => void;
  onWarning: (error: ObexError) => void;
}

const shared = new Map<string, Announcements>();
/** A server that is closing still owns its port and its record. */
let closing: Promise<void> = Promise.resolve();

export class Announcements {
  /** Settles once the first attempt to listen has ended. Android looks for our record as soon as we connect. */
  readonly tried: Promise<void>;
  /** Why it is not listening. */
  failure?: ObexError;
  isUp = false;
  readonly #subscribers = new Set<Subscriber>();
  readonly #links = new Set<Link>();
  readonly #listener: PersistentListener;
  readonly #server = notificationServer((event, { address }) => this.#tell(address, event), {
    onChange: () => this.#changed(),
    onError: (_error, { peer }) => this.#tell(peer.address),
  });

  /** `place` holds the link fields to listen at. Whoever comes first chooses the Bluetooth adapter. */
  static join(place: Settings, subscriber: Subscriber): Announcements {
    const key = transportName(place) === 'bluetooth' ? 'bluetooth' : JSON.stringify(place);
    const announcements = shared.get(key) ?? new Announcements(key, place);
    shared.set(key, announcements);
    announcements.#subscribers.add(subscriber);
    return announcements;
  }

  private constructor(
    private readonly key: string,
    place: Settings,
  ) {
    let settle = (): void => undefined;
    this.tried = new Promise((resolve) => (settle = resolve));
    const become = (failure?: ObexError): void => {
      this.failure = failure;
      this.isUp = !failure;
      settle();
      this.#changed();
    };
    const predecessors = closing;
    this.#listener = new PersistentListener(place, {
      service: 'message-events',
      prepare: () => predecessors,
      onLink: (link) => this.#admit(link),
      onWarning: (error) => this.#warn(error),
      onUp: () => become(),
      onDown: become,
    });
  }

  isConnected(address: string | undefined): boolean {
    return this.#server.connections.some(({ peer, state }) => peer.address === address && state === 'connected');
  }

  subscribersOf(address: string | undefined): Subscriber[] {
    return [...this.#subscribers].filter((subscriber) => subscriber.client?.peer.address === address);
  }

  /** Hangs up on the phones that nobody is registered with any more. */
  prune(): void {
    for (const link of this.#links) if (this.subscribersOf(link.peer.address).length === 0) void link.close();
  }

  async leave(subscriber: Subscriber): Promise<void> {
    this.#subscribers.delete(subscriber);
    this.prune();
    if (this.#subscribers.size > 0) return;
    shared.delete(this.key);
    closing = Promise.all([closing, this.#listener.close(), this.#server.close()]).then(() => undefined);
    await closing;
  }

  #admit(link: Link): void {
    const { address } = link.peer;
    if (this.subscribersOf(address).length === 0) {
      void link.close();
      this.#warn(
        new ObexError('OBEX_NOT_ALLOWED', `Turned away ${address}, which was not asked to announce messages.`),
      );
      return;
    }
    const own = [...this.#links].filter(({ peer }) => peer.address === address);
    if (own.length >= MAX_LINKS_OF_PHONE) void own[0]?.close();
    this.#links.add(link);
    link.stream.once('close', () => this.#links.delete(link));
    this.#server.serve(link);
  }

  #tell(address: string, event?: MessageEvent): void {
    const subscribers = this.subscribersOf(address);
    // An event has its service's number, but a connection made by channel never learns the number of its own.
    const isOwn = new Set(subscribers.map(({ client }) => client)).size === 1;
    for (const subscriber of subscribers) subscriber.onEvent(event, isOwn);
  }

  #changed(): void {
    for (const subscriber of this.#subscribers) subscriber.onChange();
  }

  /** Once is enough, however many listen. */
  #warn(error: ObexError): void {
    const [first] = this.#subscribers;
    first?.onWarning(error);
  }
}
