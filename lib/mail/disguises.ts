// Text from a web page or an East Asian keyboard has other characters in place of those that give a list its structure.
import type { AddressList, Repair } from './address';

const NAMED: Record<string, string> = { lt: '<', gt: '>', quot: '"', amp: '&', apos: "'", nbsp: ' ', commat: '@' };
const LOOK_ALIKES: Record<string, string> = { '<': '＜', '>': '＞' };
const ENTITY = `&(?:amp;){0,3}(?:(${Object.keys(NAMED).join('|')})|#(\\d{2,5})|#x([\\da-f]{2,4}));`;
const WIDE_BRACKETS = '[＜〈《【「『（［](?=[^\\s@＠]{1,64}[@＠][^\\s@＠]{1,255}?[＞〉》】」』）］>])';
const CLOSING = /[＞〉》】」』）］]/;
const ANY_DISGUISE = new RegExp(`${ENTITY}|[＠＞〉》】」』）］]`, 'i');
/** Quotes and comments come first, so that what they hold is passed over. */
const PIECES = new RegExp(`"[^"]*"|\\([^()]*\\)|${ENTITY}|${WIDE_BRACKETS}|${CLOSING.source}|＠`, 'gi');

interface Change {
  /** Of the one character that stands for it now. */
  position: number;
  /** How much longer the text was, up to and with this change. */
  shift: number;
  repair: Repair;
}

/** Parses the text without its disguises, and gives positions in the text as it was. */
export function parseUndisguised(text: string, parse: (plain: string) => AddressList): AddressList {
  if (!ANY_DISGUISE.test(text)) return parse(text);
  const { plain, changes } = undisguise(text);
  const list = parse(plain);
  const repairs = new Set(changes.map(({ repair }) => repair));
  for (const address of list.addresses) {
    address.start = originalOf(address.start, changes);
    address.end = originalOf(address.end, changes);
    address.repairs = [...new Set([...repairs, ...address.repairs])];
  }
  for (const error of list.errors) error.position = originalOf(error.position, changes);
  return list;
}

function undisguise(text: string): { plain: string; changes: Change[] } {
  // Beside the real character, its look-alike is part of a name, and may be there to deceive.
  const real = ['<', '@']
    .filter((character) => text.includes(character))
    .join('')
    .replace('<', '<>');
  const changes: Change[] = [];
  let shift = 0;
  let isOpen = false;
  const plain = text.replace(PIECES, (piece: string, name?: string, decimal?: string, hex?: string, at = 0) => {
    if (/^["(]/.test(piece) || (CLOSING.test(piece) && !isOpen)) return piece;
    const isEntity = piece.startsWith('&');
    const code = decimal ? Number(decimal) : parseInt(hex ?? '', 16);
    const wide = piece === '＠' ? '@' : CLOSING.test(piece) ? '>' : '<';
    const meant = isEntity ? (NAMED[name?.toLowerCase() ?? ''] ?? String.fromCharCode(code)) : wide;
    if (real.includes(meant) && !isEntity) return piece;
    // An entity cannot stay either, since its semicolon would end the entry.
    const character = real.includes(meant) ? (LOOK_ALIKES[meant] ?? meant) : meant;
    if (character === '<' || character === '>') isOpen = character === '<';
    const position = (at as number) - shift;
    shift += piece.length - 1;
    changes.push({ position, shift, repair: isEntity ? 'html-escape' : 'full-width' });
    return character;
  });
  return { plain, changes };
}

function originalOf(position: number, changes: Change[]): number {
  let low = 0;
  for (let high = changes.length; low < high;) {
    const middle = (low + high) >> 1;
    if ((changes[middle]?.position ?? 0) < position) low = middle + 1;
    else high = middle;
  }
  return position + (changes[low - 1]?.shift ?? 0);
}
