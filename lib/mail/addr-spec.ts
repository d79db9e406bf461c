// RFC 5322 3.4.1 and 4.4: local@domain, with the obsolete forms that allow space and comments around the dots.
import { MISPLACED_DOT, NO_ADDRESS, NO_AT, NO_DOMAIN, NO_LOCAL_PART, SECOND_AT } from './address';
import { notAllowed, type Fault, type Repair } from './address';
import type { AddrSpec, Field, Span } from './field';
import { ASCII_ATEXT, isDotAtom, misplacedDot, quote } from './syntax';
import { junkIn, tidy } from './tidy';

const HYPHEN_AT_EDGE = /(?<=^|\.)-|-(?=\.|$)/;
const TAGGED_WORD = new RegExp(`^[${ASCII_ATEXT}.]+\\[[${ASCII_ATEXT}]+\\]$`);

export function isFault(result: object): result is Fault {
  return 'reason' in result;
}

export function readAddrSpec(field: Field, span: Span): AddrSpec | Fault {
  const { from, to } = span;
  const first = field.token(from);
  if (from === to) return { position: field.token(from - 1).start, reason: NO_ADDRESS };
  const wrapped = to === from + 1 && !field.strict && readWrapped(field, from);
  if (wrapped) return wrapped;

  const at = field.find(span, '@');
  if (at === to) return { position: first.start, reason: NO_AT };
  if (at === from) return { position: first.start, reason: NO_LOCAL_PART };
  if (at === to - 1) return { position: field.token(at).start, reason: NO_DOMAIN };
  const secondAt = field.find({ from: at + 1, to }, '@');
  if (secondAt < to) return { position: field.token(secondAt).start, reason: SECOND_AT };

  const words = { from, to: at };
  const tagged = field.strict ? undefined : readTagged(field, words);
  const dotted = !field.strict && at === from + 1 && first.kind === 'atom' && hasStrayDots(first.text);
  const local = tagged ?? (dotted ? first.text : readWords(field, words, 'local'));
  if (typeof local !== 'string') return local;
  const isLiteral = field.kind(at + 1) === 'literal' && to === at + 2;
  const domain = isLiteral ? field.token(at + 1).text : readWords(field, { from: at + 1, to }, 'domain');
  if (typeof domain !== 'string') return domain;

  const spec: AddrSpec = { local, domain, start: first.start, end: field.token(to - 1).end, repairs: [] };
  if (tagged) spec.repairs.push('unquoted-local-part');
  if (dotted) spec.repairs.push('misplaced-dot');
  if (!field.strict) {
    tidy(spec);
    const junk = junkIn(spec, field.text, field.find(words, 'quoted') < at);
    if (junk) return junk;
  }
  if (!isDotAtom(spec.local)) spec.local = quote(spec.local);
  return isLiteral ? spec : (checkDomain(field, spec, field.token(at + 1).start) ?? spec);
}

/** Japanese carriers issued `taro..yamada@` and `taro.@`. Three dots in front are an ellipsis. */
function hasStrayDots(local: string): boolean {
  return misplacedDot(local) >= 0 && /[^.]/.test(local) && !local.startsWith('...');
}

/** A local part that ends in a tag, as GitHub's `name[bot]` does. A tag in front may be no part of the address. */
function readTagged(field: Field, span: Span): string | undefined {
  if (field.kind(span.to - 1) !== 'stray') return undefined;
  const written = field.source(span);
  return TAGGED_WORD.test(written) && misplacedDot(written) < 0 ? written : undefined;
}

/** Joins words that have exactly one dot between each two. A domain may yet end in a dot. */
function readWords(field: Field, { from, to }: Span, part: 'local' | 'domain'): string | Fault {
  let joined = '';
  let wantsWord = true;
  for (let index = from; index < to; index++) {
    const { kind, text, start } = field.token(index);
    if (kind !== 'atom' && (kind !== 'quoted' || part === 'domain')) {
      return notAllowed(field.text, start, part === 'local' ? 'before the "@"' : 'in a domain');
    }
    const startsWithDot = kind === 'atom' && text.startsWith('.');
    if (wantsWord && startsWithDot) return { position: start, reason: MISPLACED_DOT };
    if (!wantsWord && !startsWithDot) {
      return notAllowed(field.text, field.token(index - 1).end, 'between the words of an address');
    }
    if (kind === 'atom' && text.includes('..'))
      return { position: start + text.indexOf('..') + 1, reason: MISPLACED_DOT };
    wantsWord = kind === 'atom' && text.endsWith('.');
    joined += text;
  }
  return wantsWord && part === 'local' ? { position: field.token(to - 1).end - 1, reason: MISPLACED_DOT } : joined;
}

function checkDomain(field: Field, spec: AddrSpec, start: number): Fault | undefined {
  if (!spec.domain || misplacedDot(spec.domain) >= 0) return { position: spec.end - 1, reason: MISPLACED_DOT };
  // RFC 5322 lets this pass, but RFC 5321 4.1.2 does not, so no mail reaches such a domain.
  const hyphen = spec.domain.includes('-') ? spec.domain.search(HYPHEN_AT_EDGE) : -1;
  if (hyphen < 0) return undefined;
  if (field.strict) return { position: start + hyphen, reason: 'No part of a domain may start or end with a hyphen.' };
  spec.repairs.push('domain-hyphen');
  return undefined;
}

/** A whole address in one token: `mailto:ann@example.com` or `"ann@example.com"`. */
function readWrapped(field: Field, index: number): AddrSpec | undefined {
  const { kind, text, start } = field.token(index);
  if (kind !== 'link' && kind !== 'quoted') return undefined;
  const [local = '', domain = '', extra] = (kind === 'link' ? decodePercents(text) : text).split('@', 3);
  const repairs: Repair[] = [kind === 'link' ? 'mailto' : 'quoted-address'];
  const offset = start + Math.max(field.source({ from: index, to: index + 1 }).indexOf(text), 0);
  const spec = { local, domain, start: offset, end: offset + text.length, repairs };
  tidy(spec);
  const dotted = hasStrayDots(spec.local);
  const isPlain = extra === undefined && isDotAtom(dotted ? spec.local.replaceAll('.', '') : spec.local);
  if (!isPlain || !isDotAtom(spec.domain) || junkIn(spec, field.text, false)) return undefined;
  if (dotted) {
    spec.local = quote(spec.local);
    repairs.push('misplaced-dot');
  }
  return checkDomain(field, spec, offset) ? undefined : spec;
}

function decodePercents(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The index after an obsolete source route, `@a,@b:`, that starts at `from`; or `from` where there is none. */
export function skipRoute(field: Field, from: number): number {
  let hosts = 0;
  for (let index = from; index < field.tokens.length;) {
    const kind = field.kind(index++);
    if (kind === ':' && hosts > 0) return index;
    if (kind === ',') continue;
    const host = index;
    while (field.kind(index) === 'atom' || field.kind(index) === 'literal') index++;
    if (kind !== '@' || index === host || field.kind(index) === '@') break;
    hosts++;
  }
  return from;
}
