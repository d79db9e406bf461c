import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { ObexError, systemCodeOf } from '../../errors';
import { certificateFault, certificateName, ownCertificateFault, reasonOf } from './certificates';
import { readTlsOptions, type TlsOptions } from './options';

const CHECK_TLS = 'Check that it uses TLS on this port';

export interface Secured {
  socket: tls.TLSSocket;
  /** The name in the peer's certificate, if that was verified. */
  name?: string;
}

/** Secures connections that this side opens. */
export class TlsClient {
  readonly #options: TlsOptions;
  readonly #secureContext: tls.SecureContext;

  /** `place` is the host and port, for errors. */
  constructor(
    setting: unknown,
    private readonly host: string,
    private readonly place: string,
  ) {
    ({ options: this.#options, secureContext: this.#secureContext } = readTlsOptions(setting));
  }

  async secure(plain: net.Socket, signal: AbortSignal): Promise<Secured> {
    const { host } = this;
    const { servername: expected = host, rejectUnauthorized, ALPNProtocols } = this.#options;
    const socket = tls.connect({
      socket: plain,
      secureContext: this.#secureContext,
      // The certificate is held to `host` where the name is an address, which TLS cannot send.
      host: expected,
      servername: net.isIP(expected) ? undefined : expected,
      rejectUnauthorized: rejectUnauthorized !== false,
      ALPNProtocols,
    });
    socket.on('error', () => undefined);
    try {
      await once(socket, 'secureConnect', { signal });
    } catch (error) {
      socket.destroy();
      const timedOut = systemCodeOf(signal.reason) === 'OBEX_TIMEOUT';
      if (timedOut) throw this.#failure(`it did not finish the TLS handshake in time. ${CHECK_TLS}`, error);
      signal.throwIfAborted();
      throw this.#failure(this.#handshakeFault(error, expected), error);
    }
    return { socket, name: socket.authorized ? certificateName(socket.getPeerCertificate()) : undefined };
  }

  /** A server judges the client's certificate after the handshake seems done, and often just hangs up. */
  readonly explainHangUp = (cause?: Error): ObexError => {
    const isAlert = cause !== undefined && /alert/i.test(cause.message);
    const how = isAlert ? `it refused the connection (${reasonOf(cause)})` : 'it hung up after the TLS handshake';
    return this.#failure(`${how}. ${this.#ownCertificateAdvice()}`, cause);
  };

  #handshakeFault(error: unknown, expected: string): string {
    const code = systemCodeOf(error) ?? '';
    const fault = certificateFault(code);
    if (fault) return `its certificate ${fault}`;
    if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
      const { cert } = error as { cert: tls.PeerCertificate };
      const names = JSON.stringify(cert.subjectaltname ?? certificateName(cert) ?? '');
      return `its certificate is for ${names}, not for "${expected}". Check Host, or Server Name in the TLS configuration`;
    }
    if (code === 'ECONNRESET') return `it hung up during the TLS handshake. ${CHECK_TLS}`;
    if (/WRONG_VERSION|PACKET_LENGTH/.test(code)) return `it answered without TLS. ${CHECK_TLS}`;
    const failed = `the TLS handshake failed (${reasonOf(error)})`;
    return /ALERT.*(CERTIFICATE|_CA|HANDSHAKE)/.test(code) ? `${failed}. ${this.#ownCertificateAdvice()}` : failed;
  }

  #ownCertificateAdvice(): string {
    const { cert, pfx } = this.#options;
    if (!cert && !pfx) return 'If it asks clients for a certificate, add one to the TLS configuration';
    const fault = ownCertificateFault(this.#options);
    return fault ? `This side's certificate ${fault}` : "It may not trust this side's certificate: see its log";
  }

  #failure(reason: string, cause: unknown): ObexError {
    return new ObexError('OBEX_TLS', `Cannot connect securely to ${this.place}: ${reason}.`, { cause });
  }
}
