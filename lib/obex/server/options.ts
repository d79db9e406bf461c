import { ObexError } from '../../errors';
import type { Peer } from '../../link';
import type { Attributes, HeaderMask } from '../objects/attributes';
import type { AuthOptions } from '../session/auth';
import type { ConnectInfo } from '../session/connect-info';
import type { BodySink, ObexObject, Progress } from '../objects/object';
import type { Action, Operation } from '../wire/codes';
import type { Header } from '../wire/headers';
import type { Identity } from '../wire/identity';

export const DEFAULT_MAX_CONNECTIONS = 256;
export const DEFAULT_SERVER_TIMEOUT_MS = 300_000;
export const TARGET_CHECKING = ['none', 'if-present', 'always'] as const;

type Awaitable<Value> = Value | Promise<Value>;
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler may simply return
export type Answer = Awaitable<Reply | undefined | void>;

/** One client, as the server sees it. */
export interface ServerConnection {
  readonly peer: Peer;
  readonly state: 'link-up' | 'authenticating' | 'connected' | 'closed';
  /** What the client said in CONNECT, its Target included. */
  readonly remoteInfo?: ConnectInfo;
  readonly isStrictPeer: boolean;
  readonly connectionId?: number;
  /** The user ID that came with the client's proof of the password. */
  readonly userId?: string;
  /** The client's current folder, such as `/a/b`. */
  readonly folder: string;
  /** The operation in hand, if there is one. */
  readonly operation?: Operation;
  /** Aborts when the link is lost or closed. */
  readonly signal: AbortSignal;
}

export interface ServerRequest extends Attributes {
  connection: ServerConnection;
  /** The request's headers as they came, whatever the mask; the body and those repeated per packet are left out. */
  rawHeaders: readonly Header[];
}

/** A final response. `code` is Success unless given; any other ends the request as refused. */
export interface Reply extends Attributes {
  code?: number;
}

/**
 * What a server does. Each handler may be asynchronous, and may refuse by throwing `refusal(code, message)`.
 * A request with no handler gets Not Implemented, except CONNECT.
 */
export interface ServerHandlers<Stored = unknown> {
  connect?(request: ServerRequest): Answer;
  /** An object is on its way: accept it by saying where its body goes, or refuse it with a reply. */
  put?(request: ServerRequest): Awaitable<BodySink<Stored> | (Reply & { code: number })>;
  /** The body is whole, and `stored` is what its sink finished with. The sender waits for this answer. */
  putComplete?(request: ServerRequest, stored: Stored): Answer;
  delete?(request: ServerRequest): Answer;
  /** Gives the object, or undefined for Not Found. */
  get?(request: ServerRequest): Awaitable<(ObexObject & Reply) | undefined>;
  /** All of the object but its last packet has gone; that packet carries this answer's code. */
  getComplete?(request: ServerRequest): Answer;
  /** The client asks to move to `folder`, an absolute path that holds no `..`. */
  setPath?(request: ServerRequest, step: { folder: string; create: boolean; parent: boolean }): Answer;
  action?(request: ServerRequest, details: { action: Action; destName?: string; permissions?: number }): Answer;
}

export interface ServerOptions {
  /** This server's identity, which a client's Target is checked against. */
  who?: Identity;
  /** `if-present` (the default) refuses another Target; `always` also refuses none; `none` accepts any. */
  targetChecking?: (typeof TARGET_CHECKING)[number];
  /** Refuse requests that leave out the connection ID that was issued. On by default. A wrong ID is always refused. */
  requireConnectionId?: boolean;
  auth?: AuthOptions;
  /** The largest packet to ask for, from 255 to 65535 (the default). */
  packetSize?: number;
  /** Accept Single Response Mode on links that allow it. On by default. */
  srm?: boolean;
  /** The kinds of header to read from requests. */
  headerMask?: HeaderMask;
  /** The largest body to accept, in bytes. No limit unless given. */
  maxSize?: number;
  maxConnections?: number;
  /** How long a client may be silent, lag behind 20 bytes a second within a request, or take to give the password. */
  timeoutMs?: number;
  /** A request was refused or failed, or a connection ended badly. The message names the peer and the file. The server carries on. */
  onError?: (error: ObexError, connection: ServerConnection, request?: ServerRequest) => void;
  /** Called for each packet of a body, in either direction. */
  onProgress?: (progress: Progress, request: ServerRequest) => void;
  /** A connection has opened or closed, or has ended an operation. */
  onChange?: () => void;
}

/** What a handler throws to refuse a request with an OBEX response code. */
export function refusal(responseCode: number, message: string): ObexError {
  return new ObexError('OBEX_REFUSED', message, { responseCode });
}
