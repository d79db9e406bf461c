import type { ObexError } from '../../../errors';
import { brokeProtocol, hungUp, tooManyChannels } from '../failures';
import type { LapConnection, LapUser } from '../lap/connection';
import { decodeLmp, encodeLmp, LAST_SELECTOR, LMP_HEADER_SIZE, type LmpFrame } from './frame';

/** Services take the selectors below this, and our outgoing channels those from it up. */
export const FIRST_CLIENT_SELECTOR = 0x20;

const REASONS = { userRequest: 0x01, notConnected: 0x06, noService: 0x08, halfOpen: 0x09 };
const UNSUPPORTED = 0xff;
const MULTIPLEXED_MODE = Buffer.of(0);
const NO_DATA = Buffer.alloc(0);

/** Limits on what a peer can make us hold. */
const MOST_CHANNELS = 32;
const MOST_QUEUED = 256;

/** The protocol that runs on a channel. */
export interface ChannelUser {
  /** The peer has accepted a channel that we opened. */
  confirmed?(data: Buffer): void;
  receive(data: Buffer): void;
  /** Gives at most `size` bytes to send now. It is asked at each turn, and after `wake()`. */
  pull?(size: number): Buffer | undefined;
  /** Not called after `close()`. Without an error, the peer closed the channel or hung up in good order. */
  ended?(error?: ObexError): void;
}

/** One connection between two selectors. */
export interface Channel {
  /** The most bytes that one frame can carry. */
  readonly frameSize: number;
  user?: ChannelUser;
  /** Accepts a channel that the peer opened. */
  confirm(data?: Buffer): void;
  send(data: Buffer): void;
  wake(): void;
  /** Resolves once the peer has all that was sent, or the link has ended. Repeatable. */
  close(): Promise<void>;
}

/** Takes a channel that a peer is opening. */
export type ChannelService = (channel: Channel, data: Buffer) => void;

type Selectors = Pick<LmpFrame, 'source' | 'destination'>;
const keyOf = ({ source, destination }: Selectors): number => (source << 8) | destination;

/** Carries many channels over one IrLAP connection (IrLMP 1.1, section 3). */
export class Multiplexer implements LapUser {
  /** In the order in which they next get to send. */
  readonly #channels = new Map<number, { channel: Channel; selectors: Selectors }>();
  readonly #queue: Buffer[] = [];
  readonly #awaited = new Map<Buffer, () => void>();
  #lastSelector = LAST_SELECTOR;
  #failure?: ObexError;

  constructor(
    private readonly connection: Pick<LapConnection, 'terms' | 'wake' | 'disconnect'>,
    private readonly serviceAt: (selector: number) => ChannelService | undefined,
  ) {}

  /** Starts to open a channel to the peer's selector. Its user hears `confirmed` or `ended`. */
  open(destination: number, data: Buffer = NO_DATA): Channel {
    if (this.#failure) throw this.#failure;
    const selectors = { source: this.#freeSelector(destination), destination };
    this.#enqueue({ type: 'connect', ...selectors, data });
    return this.#add(selectors);
  }

  nextFrame(size: number): Buffer | undefined {
    if (this.#queue.length > 0) return this.#queue.shift();
    for (const [key, entry] of [...this.#channels]) {
      const data = entry.channel.user?.pull?.(size - LMP_HEADER_SIZE);
      if (!data) continue;
      if (this.#channels.delete(key)) this.#channels.set(key, entry);
      return encodeLmp({ type: 'data', ...entry.selectors, data });
    }
    return undefined;
  }

  acknowledged(info: Buffer): void {
    this.#awaited.get(info)?.();
    this.#awaited.delete(info);
  }

  receive(info: Buffer): void {
    const frame = decodeLmp(info);
    if (!frame) return;
    const selectors = { source: frame.destination, destination: frame.source };
    const channel = this.#channels.get(keyOf(selectors))?.channel;
    switch (frame.type) {
      case 'data':
        if (channel) channel.user?.receive(frame.data);
        else this.#refuse(selectors, REASONS.notConnected);
        break;
      case 'connect':
        this.#accept(selectors, frame.data);
        break;
      case 'confirm':
        channel?.user?.confirmed?.(frame.data);
        break;
      case 'disconnect':
        this.#drop(selectors);
        break;
      case 'accessMode':
        this.#enqueue({ type: 'accessModeConfirm', ...selectors, argument: UNSUPPORTED, data: MULTIPLEXED_MODE });
    }
  }

  ended(error?: ObexError): void {
    this.#failure = error ?? hungUp();
    for (const { selectors } of [...this.#channels.values()]) this.#drop(selectors, error);
    for (const info of [...this.#awaited.keys()]) this.acknowledged(info);
  }

  #accept(selectors: Selectors, data: Buffer): void {
    if (this.#channels.has(keyOf(selectors))) {
      this.#drop(selectors);
      this.#refuse(selectors, REASONS.halfOpen);
      return;
    }
    const service = this.#channels.size < MOST_CHANNELS ? this.serviceAt(selectors.source) : undefined;
    if (service) service(this.#add(selectors), data);
    else this.#refuse(selectors, REASONS.noService);
  }

  #add(selectors: Selectors): Channel {
    const isOpen = (): boolean => this.#channels.get(keyOf(selectors))?.channel === channel;
    const send = (type: 'data' | 'confirm', data: Buffer): void => {
      if (isOpen()) this.#enqueue({ type, ...selectors, data });
    };
    let closed: Promise<void> | undefined;
    const channel: Channel = {
      frameSize: this.connection.terms.dataSize - LMP_HEADER_SIZE,
      confirm: (data = NO_DATA) => send('confirm', data),
      send: (data) => send('data', data),
      wake: () => this.connection.wake(),
      close: () => (closed ??= isOpen() ? this.#close(selectors) : Promise.resolve()),
    };
    this.#channels.set(keyOf(selectors), { channel, selectors });
    return channel;
  }

  async #close(selectors: Selectors): Promise<void> {
    this.#channels.delete(keyOf(selectors));
    if (this.#failure) return;
    const info = this.#enqueue({ type: 'disconnect', ...selectors, argument: REASONS.userRequest, data: NO_DATA });
    await new Promise<void>((resolve) => this.#awaited.set(info, resolve));
  }

  #drop(selectors: Selectors, error?: ObexError): void {
    const user = this.#channels.get(keyOf(selectors))?.channel.user;
    this.#channels.delete(keyOf(selectors));
    user?.ended?.(error);
  }

  #refuse(selectors: Selectors, reason: number): void {
    this.#enqueue({ type: 'disconnect', ...selectors, argument: reason, data: NO_DATA });
  }

  #enqueue(frame: LmpFrame): Buffer {
    const info = encodeLmp(frame);
    if (this.#queue.length < MOST_QUEUED) this.#queue.push(info);
    else this.connection.disconnect(brokeProtocol('kept asking without taking the answers'));
    this.connection.wake();
    return info;
  }

  /** Goes round, so that late frames for a closed channel do not reach a new one. */
  #freeSelector(destination: number): number {
    for (let selector = FIRST_CLIENT_SELECTOR; selector <= LAST_SELECTOR; selector++) {
      this.#lastSelector = this.#lastSelector < LAST_SELECTOR ? this.#lastSelector + 1 : FIRST_CLIENT_SELECTOR;
      if (!this.#channels.has(keyOf({ source: this.#lastSelector, destination }))) return this.#lastSelector;
    }
    throw tooManyChannels();
  }
}
