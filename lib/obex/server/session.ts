import { setTimeout as sleep } from 'node:timers/promises';
import { ObexError, toObexError } from '../../errors';
import type { Link, Peer } from '../../link';
import { Channel } from '../channel/channel';
import { connectFields, type ConnectInfo, isStrictPeer, readConnectInfo } from '../session/connect-info';
import { type FolderPath, formatPath } from '../session/folder-path';
import { hex, type Operation, operationOf, ResponseCode } from '../wire/codes';
import { HeaderId, optionalHeader } from '../wire/headers';
import { isFinal, type Packet } from '../wire/packet';
import { Abandoned, Conversation, notImplemented } from './conversation';
import { Gate } from './gate';
import { Leftovers } from './leftovers';
import {
  DEFAULT_SERVER_TIMEOUT_MS,
  refusal,
  type ServerConnection,
  type ServerHandlers,
  type ServerOptions,
} from './options';
import { serveAction, serveSetPath } from './serve-changes';
import { serveGet } from './serve-get';
import { servePut } from './serve-put';
import type { WrongPasswords } from './wrong-passwords';

/** Serves the requests of one client, one after another. */
export class Session<Stored> implements ServerConnection {
  readonly arrivedAt = performance.now();
  readonly #channel: Channel;
  readonly #gate: Gate;
  readonly #leftovers = new Leftovers();
  #remoteInfo?: ConnectInfo;
  #folder: FolderPath = [];
  #conversation?: Conversation;
  #hasSpoken = false;
  #dismissal?: ObexError;

  constructor(
    link: Link,
    private readonly handlers: ServerHandlers<Stored>,
    private readonly options: ServerOptions,
    private readonly wrongPasswords: WrongPasswords,
  ) {
    this.#channel = new Channel(link, 'server', options.timeoutMs ?? DEFAULT_SERVER_TIMEOUT_MS);
    this.#gate = new Gate(options, () => wrongPasswords.add(link.peer.address));
    if (link.noisy) this.#leftovers.expect('refuse');
  }

  get peer(): Peer {
    return this.#channel.link.peer;
  }

  get state(): ServerConnection['state'] {
    if (this.signal.aborted) return 'closed';
    if (this.#gate.isAuthenticating) return 'authenticating';
    return this.#remoteInfo ? 'connected' : 'link-up';
  }

  get remoteInfo(): ConnectInfo | undefined {
    return this.#remoteInfo;
  }

  get isStrictPeer(): boolean {
    return isStrictPeer(this.#gate.who, this.#remoteInfo?.who);
  }

  get connectionId(): number | undefined {
    return this.#gate.connectionId;
  }

  get userId(): string | undefined {
    return this.#gate.userId;
  }

  get folder(): string {
    return formatPath(this.#folder);
  }

  get operation(): Operation | undefined {
    return this.#conversation?.operation;
  }

  get signal(): AbortSignal {
    return this.#channel.signal;
  }

  /** It has yet to give the password. A bare line is no such client, since it is open while nobody is there. */
  get isStranger(): boolean {
    return this.#gate.isStranger && !this.#channel.link.noisy && !this.signal.aborted;
  }

  /** Resolves once the link is closed. With `turnAway`, the first request gets that error and is the last. */
  async run(turnAway?: ObexError): Promise<void> {
    const { timeoutMs = DEFAULT_SERVER_TIMEOUT_MS } = this.options;
    const deadline = setTimeout(() => {
      const message = `The client did not give the password within ${timeoutMs / 1000} s.`;
      if (this.isStranger) this.dismiss(new ObexError('OBEX_TIMEOUT', message));
    }, timeoutMs).unref();
    try {
      for (let packet: Packet | undefined; ;) {
        packet = await this.#serve(packet ?? (await this.#channel.receive()), turnAway);
        await this.#channel.drained();
        this.#channel.rest();
      }
    } catch (error) {
      this.#reportEnd(toObexError(error));
    } finally {
      clearTimeout(deadline);
      this.#conversation = undefined;
      await this.#channel.close();
    }
  }

  close(): Promise<void> {
    return this.#channel.close(new ObexError('OBEX_CLOSED', 'The server was stopped.'));
  }

  /** Hangs up, and reports why. */
  dismiss(reason: ObexError): void {
    void this.#channel.close((this.#dismissal = reason));
  }

  /** Serves one operation. Resolves with the request that cut it short, if one did; throws to end the connection. */
  async #serve(first: Packet, turnAway?: ObexError): Promise<Packet | undefined> {
    this.#hasSpoken = true;
    this.#channel.takeInterruption();
    const operation = operationOf(first.code);
    const leftover = this.#leftovers.judge(first);
    if (typeof leftover === 'number') this.#channel.send({ code: leftover, headers: [] });
    if (leftover !== undefined && leftover !== 'refuse') return undefined;

    const conversation = (this.#conversation = new Conversation(this.#channel, operation, first, this, this.options));
    if (operation === 'connect') conversation.fields = connectFields(this.#channel.link, this.options.packetSize);
    let next: Packet | undefined;
    try {
      conversation.incoming.add(first);
      if (turnAway) throw turnAway;
      if (leftover) throw refusal(ResponseCode.badRequest, 'The client sent the rest of a file without its start.');
      await this.#dispatch(conversation);
    } catch (thrown) {
      if (thrown instanceof Abandoned) {
        conversation.report(new ObexError('OBEX_ABORTED', 'The client broke off before the end.'));
        next = thrown.request;
      } else {
        const error = toObexError(thrown);
        if (error === this.signal.reason) throw error;
        conversation.refuse(error);
        // After a wrong password, each further guess should cost a new connection.
        if (error === turnAway || error.code === 'OBEX_PROTOCOL' || error.code === 'OBEX_AUTH') await this.close();
      }
    }
    const reachedEnd = isFinal(conversation.packet) && operationOf(conversation.packet.code) === 'put';
    if (operation === 'put' && !reachedEnd) {
      this.#leftovers.expect(conversation.streaming && !next ? 'ignore' : (conversation.finalCode ?? 'refuse'));
    }
    this.#conversation = undefined;
    this.options.onChange?.();
    return next;
  }

  async #dispatch(conversation: Conversation): Promise<void> {
    const { operation, packet } = conversation;
    if (operation === 'connect') return this.#connect(conversation);
    if (operation === 'abort' || operation === 'disconnect') {
      if (operation === 'disconnect') this.#disconnect(packet);
      conversation.reply({});
      return;
    }
    if (operation === undefined || operation === 'session') throw notImplemented(`the request ${hex(packet.code)}`);
    this.#gate.checkAddressing(packet.headers);
    if (!(await this.#authenticate(conversation))) return;
    if (operation === 'put') return servePut(conversation, this.handlers);
    if (operation === 'get') return serveGet(conversation, this.handlers);
    if (operation === 'action') return serveAction(conversation, this.handlers);
    this.#folder = await serveSetPath(conversation, this.handlers, this.#folder);
  }

  /** Resolves with false where the request has been answered with a challenge. */
  async #authenticate(conversation: Conversation): Promise<boolean> {
    for (let pause; this.#gate.isAuthenticating && (pause = this.wrongPasswords.pauseFor(this.peer.address)) > 0;) {
      await this.#channel.whileUp(sleep(pause, undefined, { ref: false }));
    }
    const challenge = this.#gate.demandPassword(conversation.packet.headers);
    if (challenge) {
      conversation.send({ code: ResponseCode.unauthorized, fields: conversation.fields, headers: [challenge] });
      return false;
    }
    const answer = await this.#gate.answerClient();
    if (answer) conversation.leading.push(answer);
    return true;
  }

  async #connect(conversation: Conversation): Promise<void> {
    this.#forgetClient();
    const target = this.#gate.matchTarget(conversation.packet.headers);
    if (!(await this.#authenticate(conversation))) return;
    const info = { ...readConnectInfo(conversation.packet), target };
    this.#remoteInfo = info;
    conversation.leading.unshift(
      ...optionalHeader(HeaderId.connectionId, target && this.#gate.issueConnectionId()),
      ...optionalHeader(HeaderId.who, target),
      ...optionalHeader(HeaderId.target, info.who),
    );
    let accepted = false;
    try {
      accepted = conversation.reply(await this.handlers.connect?.(conversation.request));
    } catch (error) {
      conversation.refuse(toObexError(error));
    }
    // Requests are served without CONNECT too, so a refusal would mean nothing on a link left open.
    if (accepted) this.#channel.setPeerPacketSize(info.packetSize);
    else await this.close();
  }

  #disconnect({ headers }: Packet): void {
    this.#gate.checkAddressing(headers, { mayOmitId: true });
    this.#forgetClient();
  }

  #forgetClient(): void {
    this.#gate.reset();
    this.#remoteInfo = undefined;
    this.#folder = [];
    this.#channel.setPeerPacketSize();
  }

  #reportEnd(error: ObexError): void {
    if (this.#gate.isAuthenticating && error.code === 'OBEX_LINK_LOST') {
      this.options.onError?.(this.#gate.explainLeaving(), this, this.#conversation?.request);
      return;
    }
    const interrupted = this.#conversation !== undefined || this.#channel.hasUnreadBytes;
    if (error.code === 'OBEX_PROTOCOL') this.#channel.send({ code: ResponseCode.badRequest, headers: [] });
    if (error.code === 'OBEX_TIMEOUT' && interrupted)
      this.#channel.send({ code: ResponseCode.requestTimeout, headers: [] });
    // A client may hang up, or stay idle, between operations.
    const neverSpoke = error.code === 'OBEX_TIMEOUT' && !this.#hasSpoken && !this.#channel.link.noisy;
    const isFault = error.code === 'OBEX_CLOSED' ? this.#conversation !== undefined : interrupted || neverSpoke;
    if (isFault || error === this.#dismissal || error.code === 'OBEX_PROTOCOL')
      this.options.onError?.(error, this, this.#conversation?.request);
  }
}
