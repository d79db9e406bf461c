/** Stable names for what went wrong. docs/troubleshooting.md explains each. */
export type ErrorCode =
  // What the caller gave
  | 'OBEX_BAD_SETTING'
  | 'OBEX_BAD_INPUT'
  // Getting a link
  | 'OBEX_PACKAGE_MISSING'
  | 'OBEX_UNSUPPORTED'
  | 'OBEX_BLUETOOTH_UNAVAILABLE'
  | 'OBEX_NO_ADAPTER'
  | 'OBEX_ADAPTER_OFF'
  | 'OBEX_NO_DEVICE'
  | 'OBEX_UNREACHABLE'
  | 'OBEX_NOT_PAIRED'
  | 'OBEX_NOT_ALLOWED'
  | 'OBEX_NO_SERVICE'
  | 'OBEX_PERMISSION'
  | 'OBEX_IN_USE'
  | 'OBEX_HANDSHAKE'
  | 'OBEX_TLS'
  // Talking over it
  | 'OBEX_LINK_LOST'
  | 'OBEX_TIMEOUT'
  | 'OBEX_PROTOCOL'
  | 'OBEX_ABORTED'
  | 'OBEX_CLOSED'
  | 'OBEX_UNCONFIRMED'
  // A request that was turned down
  | 'OBEX_AUTH'
  | 'OBEX_REFUSED'
  | 'OBEX_NOT_FOUND'
  | 'OBEX_UNSUPPORTED_TYPE'
  | 'OBEX_TOO_LARGE'
  | 'OBEX_INCOMPLETE'
  // This side's resources
  | 'OBEX_QUEUE_FULL'
  | 'OBEX_BUSY'
  | 'OBEX_STORAGE'
  | 'OBEX_INTERNAL';

export interface ErrorDetails {
  cause?: unknown;
  /** The OBEX response code that the peer sent, or that it is to be sent, such as 0xc4. */
  responseCode?: number;
  /** The words that came with that code, or that are to go with it. */
  description?: string;
}

/** Every failure of this pack: a stable `code`, and a message that names the cause and the way out. */
export class ObexError extends Error {
  override readonly name = 'ObexError';
  readonly code: ErrorCode;
  readonly responseCode?: number;
  declare readonly description?: string;

  constructor(code: ErrorCode, message: string, { cause, responseCode, description }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.responseCode = responseCode;
    if (description !== undefined) this.description = description;
  }

  /** Node-RED fills `msg.error.message` from this. */
  override toString(): string {
    return this.message;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of an error from Node or a native package, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Passes an ObexError through, and files anything else under `code`. */
export function toObexError(error: unknown, code: ErrorCode = 'OBEX_INTERNAL'): ObexError {
  return error instanceof ObexError ? error : new ObexError(code, messageOf(error), { cause: error });
}
