// Removes what clings to an address that was copied out of a page, a link or running text.
import { notAllowed, type Fault } from './address';
import type { AddrSpec } from './field';
import { INVISIBLE } from './scanner';

const INVISIBLES = new RegExp(INVISIBLE, 'g');
const FULL_WIDTH = /[０-９Ａ-Ｚａ-ｚ．＋－＿]/g;
const IDEOGRAPHIC_DOT = /[。｡](?=[a-z]{2})/gi;

/** As in a link: `?subject=Hi`. */
const QUERY = /\?[\w-]+=|&(?:gt|quot|nbsp)$/i;
const MARK = /[\p{P}\p{S}]/u;
/** What ends a sentence. Any other mark after an address has its partner before it. */
const SENTENCE_END = /^[.!?。…！？]+$/;
const OPENING_MARKS = /^[*_|{~'`‘’‚“”„«‹]+(?=[^*_|{~'`‘’‚“”„«‹])/;
/** A bullet, an emoji, a bracket or a list's number beyond ASCII. */
const LEADING_MARKS = /^(?:[\d０-９]{1,3}．|(?:(?![ -~])[\p{P}\p{S}\p{No}]\ufe0f?)+)(?=\w[!-~]*$)/u;

/** Beyond letters and digits, IDNA lets a domain have joiners and middle dots, and some registries allow emoji. */
const NOT_IN_DOMAIN = /[^\p{L}\p{N}\p{M}\p{Extended_Pictographic}._\u00b7\u30fb\p{Join_Control}-]/u;
/** No top-level domain mixes scripts, so this is a sentence that goes on without a space. */
const RUNS_ON = /(?<=\.[a-z]{2,63})[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{So}][^.]*$/iu;
const NOT_IN_LOCAL_PART = /(?![ -~\u00b7\u30fb]|\p{Extended_Pictographic})[\p{P}\p{Sm}]/u;

export function tidy(spec: AddrSpec): void {
  if (/^[ -~]*$/.test(spec.local) && /^[a-z\d.-]*[a-z\d]$/i.test(spec.domain)) return;
  const { local, domain } = spec;
  if (INVISIBLE.test(local + domain)) {
    spec.local = local.replace(INVISIBLES, '');
    spec.domain = domain.replace(INVISIBLES, '');
    spec.repairs.push('unusual-space');
  }
  if (!spec.domain.startsWith('[')) trimMarks(spec);
  const narrowLocal = narrow(spec.local);
  const narrowDomain = narrow(spec.domain).replace(IDEOGRAPHIC_DOT, '.');
  if (narrowLocal !== spec.local || narrowDomain !== spec.domain) spec.repairs.push('full-width');
  spec.local = narrowLocal;
  spec.domain = narrowDomain;
}

function narrow(text: string): string {
  return text.replace(FULL_WIDTH, (character) => character.normalize('NFKC'));
}

function trimMarks(spec: AddrSpec): void {
  const query = spec.domain.search(QUERY);
  let length = query > 0 ? query : spec.domain.length;
  while (length > 1 && spec.domain[length - 1] !== '-' && MARK.test(spec.domain.charAt(length - 1))) length--;
  const closing = spec.domain.slice(length, query > 0 ? query : undefined);
  const isWrapped = closing !== '' && !SENTENCE_END.test(closing);
  const opening = ((isWrapped && OPENING_MARKS.exec(spec.local)) || LEADING_MARKS.exec(spec.local))?.[0] ?? '';
  if (!opening && length === spec.domain.length) return;
  spec.start += opening.length;
  spec.end -= spec.domain.length - length;
  spec.local = spec.local.slice(opening.length);
  spec.domain = spec.domain.slice(0, length);
  spec.repairs.push(opening && isWrapped ? 'quoted-address' : 'stray-character');
}

/** What is left that the grammar allows, but no real address has. Cutting there could make up an address. */
export function junkIn({ local, domain, start, end }: AddrSpec, text: string, isQuoted: boolean): Fault | undefined {
  const inDomain = domain.startsWith('[') ? null : (NOT_IN_DOMAIN.exec(domain) ?? RUNS_ON.exec(domain));
  const junk = inDomain ?? (isQuoted ? null : NOT_IN_LOCAL_PART.exec(local));
  if (!junk) return undefined;
  const written = text.slice(start, end);
  const offset = written.indexOf(junk[0], inDomain ? written.lastIndexOf('@') : 0);
  return notAllowed(text, start + Math.max(offset, 0), inDomain ? 'in a domain' : 'before the "@"');
}
