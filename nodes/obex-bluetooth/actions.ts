import { ObexError } from '../../lib/errors';
import type { Peer } from '../../lib/link';
import { choiceSetting, numberSetting, textSetting } from '../../lib/settings';
import { BluetoothControl, PAIRING_SECONDS, type PairingWindow } from '../../lib/transports/bluetooth/control';
import type { PairingEvent } from '../../lib/transports/bluetooth/pairing-event';
import type { Message, NodeContext } from '../shared/base/node';
import { asText, badInput, isRecord, obexOf } from '../shared/message/message';
import { answerIn } from './answer';
import { showPairing } from './pairing-status';

export const ACTIONS = [
  'status',
  'open-pairing',
  'close-pairing',
  'confirm',
  'pair',
  'unpair',
  'power-on',
  'rename',
] as const;

export interface Result {
  payload: unknown;
  peer?: Peer;
}

/** What one obex-bluetooth node does, and the pairing that it has going. */
export class Actions {
  readonly control: BluetoothControl;
  readonly #asks: boolean;
  readonly #seconds: number;
  readonly #stopped = new AbortController();
  readonly #stoppable = { signal: this.#stopped.signal };
  #window: Promise<PairingWindow | undefined> = Promise.resolve(undefined);
  readonly #outward = new Set<Promise<Peer>>();
  /** The status line follows pairing from the moment that this node takes part, until it is over. */
  #takesPart = false;

  constructor(private readonly context: NodeContext) {
    const { config } = context;
    this.control = new BluetoothControl(config);
    this.#asks = choiceSetting(config, 'accept', ['confirmed', 'all']) !== 'all';
    this.#seconds = numberSetting(config, 'duration', 1, 3600) ?? PAIRING_SECONDS;
  }

  /** Undefined where the message asks for nothing. */
  async run(action: (typeof ACTIONS)[number], msg: Message): Promise<Result | undefined> {
    switch (action) {
      case 'open-pairing':
        return this.#open();
      case 'confirm':
        return this.#confirm(msg);
      case 'pair':
        return this.#pair(msg);
      case 'unpair':
        return this.#unpair(msg);
      case 'close-pairing':
        await this.control.closePairing();
        this.context.status.idle('pairing closed');
        return { payload: await this.control.status(this.#stoppable) };
      case 'power-on':
        await this.control.powerOn(this.#stoppable);
        return this.#status();
      case 'rename':
        await this.control.rename(this.#newName(msg), this.#stoppable);
        return this.#status();
      case 'status':
        return this.#status();
    }
  }

  follow(news: PairingEvent): void {
    if (this.#takesPart) showPairing(this.context.status, news);
    if (news.event === 'paired' || news.event === 'closed') this.#takesPart = false;
  }

  async close(): Promise<void> {
    this.#stopped.abort(new ObexError('OBEX_CLOSED', 'The flow was stopped before Bluetooth had answered.'));
    await Promise.allSettled([this.#window.then((window) => window?.close()), ...this.#outward]);
  }

  async #status(): Promise<Result> {
    const payload = await this.control.status(this.#stoppable);
    const [problem] = payload.problems;
    if (problem) this.context.status.waiting(problem.message);
    else this.context.status.ready(`"${payload.name ?? ''}" is on, ${payload.paired.length} paired`);
    return { payload };
  }

  /** A second press starts the time anew, so a button that bounces opens one window. */
  async #open(): Promise<Result> {
    const opening = this.#window.then(async (current) => {
      this.#takesPart = true;
      if (current?.isOpen) {
        current.keepOpenFor(this.#seconds * 1000);
        return current;
      }
      this.#stopped.signal.throwIfAborted();
      const window = await this.control.openPairing({ seconds: this.#seconds, asks: this.#asks });
      void window.closed.then((failure) => this.#onClosed(failure));
      return window;
    });
    this.#window = opening.catch(() => undefined);
    return { payload: { name: (await opening).name, seconds: this.#seconds } };
  }

  #onClosed(failure: ObexError | undefined): void {
    const { node, status } = this.context;
    if (!failure) return;
    status.failed(failure);
    node.error(failure, {});
  }

  #confirm(msg: Message): Result | undefined {
    const answer = answerIn(msg);
    if (!answer) return undefined;
    const { peer, code } = this.control.confirm({ ...answer, address: this.#addressIn(msg) });
    this.#takesPart = true;
    return { payload: { address: peer.address, name: peer.name, code, accepted: answer.accept }, peer };
  }

  async #pair(msg: Message): Promise<Result> {
    const { status } = this.context;
    const address = this.#neededAddress(msg);
    status.busy(`pairing with ${address}`);
    this.#takesPart = true;
    const pairing = this.control.pair(address, { ...this.#stoppable, asks: this.#asks });
    this.#outward.add(pairing);
    try {
      const peer = await pairing;
      status.ready(`paired with ${peer.name ?? peer.address}`);
      return { payload: { address: peer.address, name: peer.name, paired: true }, peer };
    } finally {
      this.#outward.delete(pairing);
      this.#takesPart = false;
    }
  }

  async #unpair(msg: Message): Promise<Result> {
    const peer = await this.control.unpair(this.#neededAddress(msg), this.#stoppable);
    this.context.status.ready(`removed ${peer.name ?? peer.address}`);
    return { payload: { address: peer.address, name: peer.name, paired: false }, peer };
  }

  /** An entry of a search or of `paired` that a split node has left in the payload is newer than an earlier node's peer. */
  #addressIn(msg: Message): string | undefined {
    const obex = obexOf(msg);
    const holders = [obex, msg.payload, obex.device, obex.peer].filter(isRecord);
    return (
      textSetting(this.context.config, 'address') ??
      holders.map(({ address }) => asText(address, 'address')).find(Boolean)
    );
  }

  #neededAddress(msg: Message): string {
    const address = this.#addressIn(msg);
    if (address === undefined) throw badInput('No device is chosen. Fill in Address, or set msg.obex.address.');
    return address;
  }

  #newName({ payload }: Message): string {
    const name = textSetting(this.context.config, 'adapterName') ?? payload;
    if (typeof name !== 'string') throw badInput('There is no name. Fill in New name, or put text in msg.payload.');
    return name;
  }
}
