import { lazyPackage } from '../lazy';
import type { Address } from './address';
import { asciiDomainOf, unicodeDomainOf } from './domain';
import { isDotAtom, quote, unescape } from './syntax';

const tldts = lazyPackage<typeof import('tldts')>('tldts');

/** What a flow routes on, beyond the address as it was written. */
export interface AddressDetails {
  /** `news` of `ann+news@`, or ''. */
  tag: string;
  /** The email without its tag, in lower case. */
  baseEmail: string;
  asciiDomain: string;
  unicodeDomain: string;
  /** The part that its owner registered, in ASCII: `example.co.uk` of `mail.example.co.uk`. '' where there is none. */
  baseDomain: string;
  /** Whether the address says that nobody reads replies. */
  noReply: boolean;
}

const NO_REPLY_WORDS = [
  ...['no reply', 'no replies', 'do not reply', 'dont reply', 'no response', 'do not respond', 'mailer daemon'],
  ...['ne pas repondre', 'nicht antworten', 'keine antwort', 'no responder', 'nao responda', 'nao responder'],
  ...['non rispondere', 'niet beantwoorden'],
];
const NO_REPLY = new RegExp(`(?<![a-z])(?:${NO_REPLY_WORDS.join('|').replaceAll(' ', '[-_. ]?')})(?![a-z])`, 'i');

export function splitTag(local: string): { base: string; tag: string } {
  const isQuoted = local.startsWith('"');
  const text = isQuoted ? unescape(local.slice(1, -1)) : local;
  // A "+" in front belongs to a phone number, as at an SMS gateway.
  const plus = text.indexOf('+', 1);
  if (plus < 0) return { base: local, tag: '' };
  const base = text.slice(0, plus);
  return { base: isDotAtom(base) ? base : quote(base), tag: text.slice(plus + 1) };
}

export function addressDetails({ local, domain }: Pick<Address, 'local' | 'domain'>): AddressDetails {
  const { base, tag } = splitTag(local);
  const asciiDomain = asciiDomainOf(domain);
  // With private suffixes, two customers of one host, such as a.github.io and b.github.io, are two owners.
  const options = { allowPrivateDomains: true, extractHostname: false };
  const baseDomain = (/^[\w.-]+$/.test(asciiDomain) && tldts().getDomain(asciiDomain, options)) || '';
  return {
    tag,
    baseEmail: `${base}@${domain}`.toLowerCase(),
    asciiDomain,
    unicodeDomain: unicodeDomainOf(domain),
    baseDomain,
    noReply: NO_REPLY.test(base) || NO_REPLY.test(asciiDomain.slice(0, asciiDomain.length - baseDomain.length)),
  };
}
