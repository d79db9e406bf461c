import type { Attributes, HeaderMask } from '../objects/attributes';
import type { AuthOptions } from '../session/auth';
import type { BodySink, Progress } from '../objects/object';
import type { Identity } from '../wire/identity';

/** Android keeps its answer back for up to 50 s while its user decides. */
export const DEFAULT_CLIENT_TIMEOUT_MS = 60_000;

export interface ClientOptions {
  /** The largest packet to receive, from 255 to 65535 (the default). The peer sets the other direction. */
  packetSize?: number;
  /** How long the peer may be silent while an answer is due. */
  timeoutMs?: number;
  auth?: AuthOptions;
  /** Offer Single Response Mode on links that allow it. On by default. */
  srm?: boolean;
  /** Send the connection ID that the peer issued. On by default; a few phones fail on it. */
  sendConnectionId?: boolean;
}

export interface ConnectRequest extends Omit<Attributes, 'target'> {
  /** The service to reach. With none, the peer's inbox answers. */
  target?: Identity;
  /** Who this client is. */
  who?: Identity;
}

export interface OperationOptions {
  signal?: AbortSignal;
  /** The kinds of header to send, and to read from the response. */
  headerMask?: HeaderMask;
  onProgress?: (progress: Progress) => void;
}

export interface GetOptions<Stored> extends OperationOptions {
  /** Where the body goes. Without it, it is gathered in a Buffer. */
  sink?: BodySink<Stored>;
  /** The largest body to accept: 256 MiB for a Buffer, and no limit for a sink, unless given. */
  maxSize?: number;
}

export interface SetPathStep extends Attributes {
  parent?: boolean;
  create?: boolean;
}

/** A successful response, with what its headers said. */
export interface Response extends Attributes {
  code: number;
}
