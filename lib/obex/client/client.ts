import { ObexError, toObexError } from '../../errors';
import type { Link, Peer } from '../../link';
import { oneAtATime } from '../../rounds';
import type { Attributes } from '../objects/attributes';
import { checkAuthOptions } from '../session/auth';
import { Channel } from '../channel/channel';
import {
  checkPacketSize,
  connectFields,
  type ConnectInfo,
  isStrictPeer,
  readConnectInfo,
} from '../session/connect-info';
import { type FolderPath, formatPath, resolvePath } from '../session/folder-path';
import { guessType } from '../objects/media-type';
import { memorySink } from '../objects/memory-sink';
import { DEFAULT_MEMORY_LIMIT, holdingBody, type ObexObject } from '../objects/object';
import { type Action, ACTIONS, FINAL, Opcode, SetPathFlag } from '../wire/codes';
import { checkHeader, HeaderId, numberOf, optionalHeader } from '../wire/headers';
import { Exchange } from './exchange';
import { connectPacket, handshake } from './handshake';
import {
  type ClientOptions,
  type ConnectRequest,
  DEFAULT_CLIENT_TIMEOUT_MS,
  type GetOptions,
  type OperationOptions,
  type Response,
  type SetPathStep,
} from './options';
import { aborted, type ConnectionState, type Request, type SrmOutcome } from './request';

/** Some devices never answer DISCONNECT. */
const DISCONNECT_WAIT_MS = 2000;
const INVALID_CONNECTION_ID = 0xffffffff;

export type ClientState = 'link-up' | 'connecting' | 'authenticating' | 'connected' | 'closed';

function about(verb: string, { name, type }: Attributes): string {
  return `to ${verb} ${name || type ? JSON.stringify(name || type) : 'a file'}`;
}

/** The client's side of one OBEX connection. Calls that overlap run one after another. */
export class ObexClient {
  readonly #connection: ConnectionState;
  #state: ClientState = 'link-up';
  #localInfo?: ConnectInfo;
  #remoteInfo?: ConnectInfo;
  #connectionId?: number;
  #folder: FolderPath = [];
  /** After a Not Found, the current folder itself may be gone. */
  #folderInDoubt = false;
  #current?: { exchange: Exchange; result: Promise<Response> };
  readonly #queue = oneAtATime();

  constructor(
    link: Link,
    private readonly options: ClientOptions = {},
  ) {
    checkPacketSize(options.packetSize);
    checkAuthOptions(options.auth);
    const { timeoutMs = DEFAULT_CLIENT_TIMEOUT_MS, auth = {}, srm = true } = options;
    const channel = new Channel(link, 'client', timeoutMs);
    this.#connection = { channel, auth, offerSrm: srm && link.allowsStreaming === true };
  }

  get state(): ClientState {
    return this.signal.aborted ? 'closed' : this.#state;
  }

  /** Aborts when the link is lost or closed, with the cause as its reason. */
  get signal(): AbortSignal {
    return this.#connection.channel.signal;
  }

  get peer(): Peer {
    return this.#connection.channel.link.peer;
  }

  get localInfo(): ConnectInfo | undefined {
    return this.#localInfo;
  }

  get remoteInfo(): ConnectInfo | undefined {
    return this.#remoteInfo;
  }

  get connectionId(): number | undefined {
    return this.#connectionId;
  }

  /** How many response packets have come. */
  get responseCount(): number {
    return this.#connection.channel.packetsReceived;
  }

  /** How the peer has taken the offer of Single Response Mode, once one was made. */
  get srmOutcome(): SrmOutcome | undefined {
    return this.#connection.srmOutcome;
  }

  /** Both sides named the same Who. */
  get isStrictPeer(): boolean {
    return isStrictPeer(this.#localInfo?.who, this.#remoteInfo?.who);
  }

  /** The peer's current folder, such as `/a/b`. */
  get folder(): string {
    return formatPath(this.#folder);
  }

  /** A failure closes the link. */
  connect(request: ConnectRequest = {}): Promise<ConnectInfo> {
    const { channel, auth } = this.#connection;
    return this.#inTurn(async () => {
      try {
        this.#state = 'connecting';
        const packet = connectPacket(connectFields(channel.link, this.options.packetSize), request);
        this.#localInfo = readConnectInfo(packet);
        this.#connection.hasTarget = request.target !== undefined;
        const response = await handshake(channel, packet, auth, () => (this.#state = 'authenticating'));
        const id = numberOf(response.headers, HeaderId.connectionId);
        this.#connectionId = id === INVALID_CONNECTION_ID ? undefined : id;
        this.#connection.connectionId = this.options.sendConnectionId === false ? undefined : this.#connectionId;
        this.#remoteInfo = readConnectInfo(response);
        channel.setPeerPacketSize(this.#remoteInfo.packetSize);
        this.#folder = [];
        this.#state = 'connected';
        return this.#remoteInfo;
      } catch (error) {
        await channel.close();
        throw toObexError(error);
      }
    });
  }

  /** Sends an object, guessing a missing `type` from its name. With no `body` at all, this deletes. */
  put(object: ObexObject, { signal, headerMask, onProgress }: OperationOptions = {}): Promise<Response> {
    const deletes = object.body === undefined;
    const type = object.type ?? (deletes ? undefined : guessType(object.name ?? ''));
    const what = about(deletes ? 'delete' : 'take', object);
    const put = { signal, headerMask, onProgress, opcode: Opcode.put, what, object: { ...object, type } };
    return holdingBody(object.body, () => this.#inTurn(() => this.#run(put)));
  }

  delete(name: string, options?: OperationOptions): Promise<Response> {
    return this.put({ name }, options);
  }

  async get<Stored = Buffer>(
    request: Attributes,
    options: GetOptions<Stored> = {},
  ): Promise<Response & { body: Stored }> {
    const sink = options.sink ?? memorySink();
    const maxSize = options.maxSize ?? (options.sink ? Infinity : DEFAULT_MEMORY_LIMIT);
    const get = { ...options, opcode: Opcode.get, what: about('give', request), object: request, sink, maxSize };
    try {
      const response = await this.#inTurn(() => this.#run(get));
      return { ...response, body: (await sink.finish()) as Stored };
    } catch (error) {
      await sink.discard();
      throw toObexError(error);
    }
  }

  /** Follows `a/b`, `..` or `/` from the current folder, in as few steps as it can. Resolves with the new folder. */
  changeFolder(
    path: string,
    { create = false, signal }: { create?: boolean; signal?: AbortSignal } = {},
  ): Promise<string> {
    return this.#inTurn(async () => {
      const goal = resolvePath(this.#folder, path);
      if (!goal) throw new ObexError('OBEX_BAD_INPUT', `The path ${JSON.stringify(path)} leads above the root.`);
      const differs = this.#folder.findIndex((name, depth) => this.#folderInDoubt || name !== goal[depth]);
      if (differs === this.#folder.length - 1 && differs > 0) await this.#setPath({ parent: true }, { signal });
      else if (differs >= 0) await this.#setPath({ name: '' }, { signal });
      for (const name of goal.slice(this.#folder.length)) {
        // Entering is tried first, since a read-only peer refuses to create even a folder that it has.
        await this.#setPath({ name }, { signal }).catch((error: unknown) => {
          if (!create || toObexError(error).responseCode === undefined) throw error;
          return this.#setPath({ name, create }, { signal });
        });
      }
      return this.folder;
    });
  }

  /** One SETPATH: up if `parent`, then into `name`. An empty or absent name with no `parent` means the root. */
  setPath(step: SetPathStep, options: OperationOptions = {}): Promise<Response> {
    return this.#inTurn(() => this.#setPath(step, options));
  }

  copy(name: string, destName: string, options?: OperationOptions): Promise<Response> {
    return this.#action('copy', name, destName, options);
  }

  move(name: string, destName: string, options?: OperationOptions): Promise<Response> {
    return this.#action('move', name, destName, options);
  }

  /** Makes the operation in hand fail with OBEX_ABORTED, and resolves once it has ended. */
  async abort(): Promise<void> {
    this.#current?.exchange.abort();
    await this.#current?.result.catch(() => undefined);
  }

  /** Waits for earlier calls, says goodbye and closes the link. Never rejects. */
  async disconnect(): Promise<void> {
    const { channel } = this.#connection;
    let timer: NodeJS.Timeout | undefined;
    await this.#inTurn(async () => {
      timer = setTimeout(() => void channel.close(), DISCONNECT_WAIT_MS);
      const headers = optionalHeader(HeaderId.connectionId, this.#connection.connectionId);
      channel.send({ code: Opcode.disconnect | FINAL, headers });
      await channel.receive();
    }).catch(() => undefined);
    clearTimeout(timer);
    await channel.close();
  }

  /** Closes the link at once, which fails the operation in hand. Never rejects. */
  close(reason?: ObexError): Promise<void> {
    return this.#connection.channel.close(reason);
  }

  async #setPath(
    { parent = false, create = false, ...object }: SetPathStep,
    options: OperationOptions,
  ): Promise<Response> {
    const name = object.name || (parent ? undefined : '');
    const flags = (parent ? SetPathFlag.parent : 0) | (create ? 0 : SetPathFlag.doNotCreate);
    const base = parent ? this.#folder.slice(0, -1) : this.#folder;
    const goal = name === '' ? [] : (resolvePath(base, name ?? '') ?? []);
    const what = `to ${create ? 'create' : 'enter'} ${JSON.stringify(formatPath(goal))}`;
    const required = optionalHeader(HeaderId.name, name);
    const request = { opcode: Opcode.setpath, what, required, fields: Buffer.of(flags, 0) };
    const response = await this.#run({ ...options, ...request, object: { ...object, name: undefined } });
    this.#folder = goal;
    this.#folderInDoubt = false;
    return response;
  }

  #action(action: Action, name: string, destName: string, options?: OperationOptions): Promise<Response> {
    const required = [
      { id: HeaderId.actionId, value: ACTIONS.indexOf(action) },
      { id: HeaderId.name, value: name },
      { id: HeaderId.destName, value: destName },
    ];
    const what = about(action, { name });
    return this.#inTurn(() => this.#run({ ...options, opcode: Opcode.action, what, required, object: {} }));
  }

  async #run(request: Request): Promise<Response> {
    if (request.signal?.aborted) throw aborted();
    request.required?.forEach(checkHeader);
    const exchange = new Exchange(this.#connection, request);
    const abort = (): void => exchange.abort();
    request.signal?.addEventListener('abort', abort);
    try {
      this.#current = { exchange, result: exchange.run() };
      return await this.#current.result;
    } catch (error) {
      this.#folderInDoubt ||= toObexError(error).code === 'OBEX_NOT_FOUND';
      throw error;
    } finally {
      request.signal?.removeEventListener('abort', abort);
      this.#current = undefined;
    }
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const { channel } = this.#connection;
    return this.#queue(async () => {
      // Such bytes would be taken for the next answer, and could pass for a Success.
      if (channel.hasUnreadBytes)
        await channel.close(
          new ObexError('OBEX_LINK_LOST', 'The device spoke out of turn, so the connection was closed.'),
        );
      this.signal.throwIfAborted();
      return work();
    });
  }
}
