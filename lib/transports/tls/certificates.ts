import { X509Certificate } from 'node:crypto';
import type { PeerCertificate } from 'node:tls';
import type { TlsOptions } from './options';

/** Its common name, or else the first of its other names. */
export function certificateName({ subject, subjectaltname }: Partial<PeerCertificate>): string | undefined {
  return [subject?.CN].flat()[0] || /^[\w ]+:([^,"]+)/.exec(subjectaltname ?? '')?.[1];
}

const NOT_TRUSTED = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|CERT_SIGNATURE_FAILURE|CERT_UNTRUSTED|INVALID_CA/;

/** Completes "its certificate …" for one of OpenSSL's verdicts. Undefined for a code that is none of the usual ones. */
export function certificateFault(code: string): string | undefined {
  if (code === 'CERT_HAS_EXPIRED') return "has expired. Renew it, or check this machine's clock";
  if (code === 'CERT_NOT_YET_VALID') return "is not valid yet. Check this machine's clock";
  if (code === 'INVALID_PURPOSE') return 'was not issued for this use. Check its extended key usage';
  if (!NOT_TRUSTED.test(code)) return undefined;
  return 'is not signed by an authority that is trusted here. Check CA Certificate in the TLS configuration';
}

/** Completes "its certificate …" where this side's own is out of date. */
export function ownCertificateFault({ cert }: TlsOptions): string | undefined {
  const [first] = [cert ?? []].flat();
  if (!first) return undefined;
  const { validFrom, validTo } = new X509Certificate(first);
  if (Date.parse(validTo) < Date.now()) return certificateFault('CERT_HAS_EXPIRED');
  return Date.parse(validFrom) > Date.now() ? certificateFault('CERT_NOT_YET_VALID') : undefined;
}

/** OpenSSL's errors have a few words in `reason`, and a line of source positions as their message. */
export function reasonOf(error: unknown): string {
  const { reason, message } = error as { reason?: string; message: string };
  return reason ?? /:SSL routines:[^:]*:([^:]+)/.exec(message)?.[1] ?? message;
}
