import type net from 'node:net';
import tls from 'node:tls';
import { ObexError, systemCodeOf } from '../../errors';
import { certificateFault, certificateName, ownCertificateFault, reasonOf } from './certificates';
import type { Secured } from './client';
import { badTls, readTlsOptions, type TlsOptions } from './options';

export const DEFAULT_HANDSHAKE_TIMEOUT_MS = 30_000;
/** Beyond this many, the oldest makes way, so that stalled handshakes cannot keep others out. */
const MAX_HANDSHAKES = 512;

/** Secures the connections that a server accepts. With a CA, only clients whose certificate it signed get through. */
export class TlsServer {
  readonly #options: TlsOptions;
  /** Ends each handshake that is under way, with the reason to report, if any. */
  readonly #handshakes = new Set<(reason?: string) => void>();

  constructor(
    setting: unknown,
    private readonly onWarning: (error: ObexError) => void,
  ) {
    this.#options = readTlsOptions(setting).options;
    if (!this.#options.cert && !this.#options.pfx) throw badTls('a server needs a certificate and its private key.');
  }

  /** It still listens, since it may be the clock that is wrong, as on a Raspberry Pi that has just started. */
  warnOfOwnCertificate(): void {
    const fault = ownCertificateFault(this.#options);
    if (fault) this.onWarning(new ObexError('OBEX_TLS', `This server's certificate ${fault}.`));
  }

  secure(plain: net.Socket, address: string, onSecured: (secured: Secured) => void): void {
    const { ca, handshakeTimeout = DEFAULT_HANDSHAKE_TIMEOUT_MS } = this.#options;
    const settle = (): boolean => {
      clearTimeout(timer);
      return this.#handshakes.delete(refuse);
    };
    const refuse = (reason?: string, cause?: unknown): void => {
      if (!settle()) return;
      plain.destroy();
      if (reason) this.onWarning(new ObexError('OBEX_TLS', `${address} was turned away: ${reason}.`, { cause }));
    };
    const timer = setTimeout(refuse, handshakeTimeout, `its TLS handshake took over ${handshakeTimeout / 1000} s`);
    const [oldest] = this.#handshakes;
    if (this.#handshakes.size >= MAX_HANDSHAKES) oldest?.('too many TLS handshakes were unfinished');
    this.#handshakes.add(refuse);

    // A shared server would not tell whose handshake failed, and one that rejects by itself would not tell why.
    const requestCert = ca !== undefined;
    const own = { requestCert, rejectUnauthorized: false, handshakeTimeout: 2 * handshakeTimeout };
    const server = tls.createServer({ ...this.#options, ...own });
    let hasBegun = false;
    server.on('keylog', () => (hasBegun = true));
    server.on('tlsClientError', (error) => refuse(handshakeFault(error, hasBegun), error));
    server.on('secureConnection', (socket) => {
      socket.on('error', () => undefined).disableRenegotiation();
      socket.allowHalfOpen = true;
      if (requestCert && !socket.authorized) refuse(clientFault(socket));
      else if (settle()) onSecured({ socket, name: certificateName(socket.getPeerCertificate()) });
    });
    // Half open, the handshake would go on waiting for a client that has left.
    plain.allowHalfOpen = false;
    server.emit('connection', plain);
  }

  close(): void {
    for (const end of this.#handshakes) end();
  }
}

function clientFault(socket: tls.TLSSocket): string {
  const certificate: Partial<tls.PeerCertificate> = socket.getPeerCertificate();
  if (!certificate.raw) {
    return 'it gave no certificate. Give it one, or clear CA Certificate in the TLS configuration to let anyone in';
  }
  const code = String(socket.authorizationError);
  const name = JSON.stringify(certificateName(certificate) ?? '');
  return `its certificate ${name} ${certificateFault(code) ?? `is not valid (${code})`}`;
}

function handshakeFault(error: Error, hasBegun: boolean): string | undefined {
  const code = systemCodeOf(error) ?? '';
  if (/WRONG_VERSION|HTTP_REQUEST|UNKNOWN_PROTOCOL|PACKET_LENGTH/.test(code)) {
    return 'it does not use TLS. Turn TLS on at the sender';
  }
  if (code !== 'ECONNRESET') return `the TLS handshake failed (${reasonOf(error)})`;
  // One that leaves without a word was only checking that the port is open.
  if (!hasBegun) return undefined;
  return "it hung up during the TLS handshake. Check that it trusts this server's certificate";
}
