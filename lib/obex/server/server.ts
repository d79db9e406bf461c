import { settlesWithin } from '../../deadline';
import { ObexError } from '../../errors';
import type { Link } from '../../link';
import { checkAuthOptions } from '../session/auth';
import { checkPacketSize } from '../session/connect-info';
import { ResponseCode } from '../wire/codes';
import { inContext } from './error-context';
import { DEFAULT_MAX_CONNECTIONS, type ServerConnection, type ServerHandlers, type ServerOptions } from './options';
import { Session } from './session';
import { whoMakesWay } from './strangers';
import { WrongPasswords } from './wrong-passwords';

/** Clients over the limit are told so, but only this many at a time, and only if they speak soon. */
const MAX_TURNED_AWAY = 32;
const TURN_AWAY_TIMEOUT_MS = 2000;
/** How long closing waits for handlers that are still at work. */
const CLOSE_WAIT_MS = 10_000;

/** An observer that throws must not disturb a transfer, nor end the process. */
function harmless<Args extends unknown[]>(observer?: (...args: Args) => void): (...args: Args) => void {
  return (...args) => {
    try {
      observer?.(...args);
    } catch (error) {
      process.emitWarning(error instanceof Error ? error : String(error));
    }
  };
}

/** Serves OBEX on any number of links at once. */
export class ObexServer<Stored = unknown> {
  readonly #options: ServerOptions;
  readonly #sessions = new Map<Session<Stored>, Promise<void>>();
  /** Those that are being turned away, or have made way, and so take no place. */
  readonly #leaving = new Set<Session<Stored>>();
  readonly #wrongPasswords = new WrongPasswords();
  #closed = false;

  constructor(
    private readonly handlers: ServerHandlers<Stored>,
    options: ServerOptions = {},
  ) {
    checkPacketSize(options.packetSize);
    checkAuthOptions(options.auth);
    const { onError, onProgress, onChange } = options;
    this.#options = {
      ...options,
      onError: harmless((error, ...where) => onError?.(inContext(error, ...where), ...where)),
      onProgress: harmless(onProgress),
      onChange: harmless(onChange),
    };
  }

  get connections(): ServerConnection[] {
    return [...this.#sessions.keys()];
  }

  get connectionCount(): number {
    return this.#sessions.size - this.#leaving.size;
  }

  /** Sets or, with undefined, removes the password, for clients that have yet to be admitted. */
  setPassword(password: string | undefined): void {
    this.#options.auth = { ...this.#options.auth, password };
  }

  /** Takes over a link, and closes it when the client is done. */
  serve(link: Link): void {
    const { maxConnections = DEFAULT_MAX_CONNECTIONS } = this.#options;
    const isFull = this.connectionCount >= maxConnections && !this.#makeWayFor(link);
    const options = isFull ? { ...this.#options, timeoutMs: TURN_AWAY_TIMEOUT_MS } : this.#options;
    const session = new Session(link, this.handlers, options, this.#wrongPasswords);
    if (this.#closed || (isFull && this.#leaving.size >= MAX_TURNED_AWAY)) {
      void session.close();
      return;
    }
    if (isFull) this.#leaving.add(session);
    const ended = session.run(isFull ? tooMany(maxConnections) : undefined).then(() => {
      this.#leaving.delete(session);
      this.#sessions.delete(session);
      this.#options.onChange?.();
    });
    this.#sessions.set(session, ended);
    this.#options.onChange?.();
  }

  /** Closes every link, and waits until unfinished bodies are discarded. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const session of this.#sessions.keys()) void session.close();
    await settlesWithin(Promise.all(this.#sessions.values()), CLOSE_WAIT_MS);
  }

  /** Clients that have not given the password must not keep out one that may know it. */
  #makeWayFor({ peer }: Link): boolean {
    const strangers = [...this.#sessions.keys()].filter((session) => session.isStranger && !this.#leaving.has(session));
    const stranger = whoMakesWay(strangers, peer);
    if (!stranger) return false;
    this.#leaving.add(stranger);
    stranger.dismiss(new ObexError('OBEX_BUSY', 'The client had not given the password, and its place was needed.'));
    return true;
  }
}

function tooMany(limit: number): ObexError {
  const message = `There are ${limit} connections already. Raise Connections (maxConnections) to serve more at once.`;
  return new ObexError('OBEX_BUSY', message, { responseCode: ResponseCode.serviceUnavailable });
}
