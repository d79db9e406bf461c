// A domain beyond ASCII has two forms: münchen.example, and xn--mnchen-3ya.example.
import { domainToASCII, domainToUnicode } from 'node:url';

/** Node's converters read a URL's host, so they would cut a domain short at these, or decode it. */
const URL_SYNTAX = /[/\\?#%[]/;

/** In lower case. A domain that has no such form is left as it is. */
export function asciiDomainOf(domain: string): string {
  const convert = /[^ -~]/.test(domain) && !URL_SYNTAX.test(domain);
  return (convert && domainToASCII(domain)) || domain.toLowerCase();
}

export function unicodeDomainOf(domain: string): string {
  const ascii = asciiDomainOf(domain);
  return (ascii.includes('xn--') && !URL_SYNTAX.test(ascii) && domainToUnicode(ascii)) || ascii;
}
