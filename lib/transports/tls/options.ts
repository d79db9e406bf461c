import tls from 'node:tls';
import { messageOf, ObexError, systemCodeOf } from '../../errors';

/** The link field `tls`. The names are those of Node's `tls` module. */
export interface TlsOptions extends tls.SecureContextOptions {
  /** A client checks the server's certificate unless this is false. A server checks its clients' wherever it has a `ca`. */
  rejectUnauthorized?: boolean;
  /** The name that the server's certificate must have, where that is not the host. */
  servername?: string;
  ALPNProtocols?: string[];
  /** How many milliseconds a server gives a client for the handshake. 30,000 unless given. */
  handshakeTimeout?: number;
}

export function badTls(problem: string, cause?: unknown): ObexError {
  return new ObexError('OBEX_BAD_SETTING', `TLS cannot be used: ${problem}`, { cause });
}

/** Node skips a CA that it cannot read, after which every certificate would seem to be at fault. */
function checkAuthorities({ ca }: TlsOptions): void {
  if (ca === undefined) return;
  const all = [ca].flat();
  if (all.length > 0 && all.every((one) => /-----BEGIN [A-Z0-9 ]*CERTIFICATE-----/.test(String(one)))) return;
  throw badTls('the CA certificate is not a certificate in PEM form.');
}

function unreadable(cause: unknown): string {
  const said = `${systemCodeOf(cause) ?? ''} ${messageOf(cause)}`;
  if (/VALUES_MISMATCH|KEY_TYPE_MISMATCH/.test(said)) return 'the private key does not belong to the certificate.';
  if (/DECRYPT|PASSWORD|INTERRUPTED|mac verify/.test(said)) return "the private key's passphrase is wrong or missing.";
  return `the certificate or its private key cannot be read (${messageOf(cause)}). Both must be in PEM form.`;
}

/** Reads the link field, where `true` stands for no options, and throws unless its keys can be used. */
export function readTlsOptions(value: unknown): { options: TlsOptions; secureContext: tls.SecureContext } {
  if (value !== true && (typeof value !== 'object' || Array.isArray(value))) {
    throw badTls('"tls" must be true, or options such as { ca, cert, key }.');
  }
  const options: TlsOptions = value === true ? {} : { ...value };
  checkAuthorities(options);
  if (Boolean(options.cert) !== Boolean(options.key)) throw badTls('a certificate and its private key go together.');
  try {
    return { options, secureContext: tls.createSecureContext(options) };
  } catch (cause) {
    throw badTls(unreadable(cause), cause);
  }
}
