/** RFC 5322 3.2.3 atext, as the inside of a character class. */
export const ASCII_ATEXT = "\\w!#$%&'*+/=?^`{|}~\\-";

/** RFC 6532 3.2 adds all of Unicode. Its control characters are left out. */
const ATOMS_AND_DOTS = new RegExp(`^[${ASCII_ATEXT}.\\u00a0-\\uffff]+$`);

/** The index of a dot that does not stand between two words, or -1. */
export function misplacedDot(text: string): number {
  if (text.startsWith('.')) return 0;
  const pair = text.indexOf('..');
  if (pair >= 0) return pair + 1;
  return text.endsWith('.') ? text.length - 1 : -1;
}

export function isDotAtom(text: string): boolean {
  return ATOMS_AND_DOTS.test(text) && misplacedDot(text) < 0;
}

export function quote(text: string): string {
  return `"${text.replace(/["\\\0\r\n]/g, '\\$&')}"`;
}

/** The meaning of what stands between quotes or parentheses: unfolded, and without its backslashes. */
export function unescape(text: string): string {
  return /[\\\r\n]/.test(text) ? text.replace(/\\([^])|\r?\n(?=[ \t])/g, '$1') : text;
}

/** Puts a space for each run of control characters, so that a name is always one line. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}
