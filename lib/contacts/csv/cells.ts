// The text of one cell. CSV has no types, so a spreadsheet guesses them, unless a cell starts with an apostrophe.

/** What a spreadsheet might run as a formula, or turn into a number, a date or a truth value. */
const NOT_PLAIN_TEXT =
  /^(?!\w[^\s@]*@)\P{L}|^(?:true|false)$|^(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d/iu;
/** A spreadsheet that expects another separator starts a cell here, and may drop quotes or spaces in front of it. */
const INNER_FORMULA = /(?<=[,;\t\r\n])(?=['"]*[=+@-]|[ '"]*=)/g;
const GUARDED_INNER_FORMULA = /(?<=[,;\t\r\n])'(?=['"]*[=+@-]|[ '"]*=)/g;

/** Google puts several values in one cell with this between them. */
export const GOOGLE_SEPARATOR = ':::';

export function keepAsText(text: string): string {
  return (NOT_PLAIN_TEXT.test(text) ? "'" : '') + text.replace(INNER_FORMULA, "'");
}

/** Undoes `keepAsText`, and the `="0123"` with which other programs do the same. */
export function readCell(written: string): string {
  if (!written) return written;
  const cell = written.trim();
  // After ", " the quotes of a cell are not seen as such.
  const quoted = (written.startsWith(' ') ? /^=?"([^"]*)"$/ : /^="([^"]*)"$/).exec(cell)?.[1];
  if (quoted !== undefined) return quoted.trim();
  if (!cell.includes("'")) return cell;
  const text = cell.replace(GUARDED_INNER_FORMULA, '');
  return text.startsWith("'") && NOT_PLAIN_TEXT.test(text.slice(1)) ? text.slice(1) : text;
}

/** A slash or a comma parts two numbers only if each is long enough to be one: 030/123456 is a single number. */
export function splitPhones(cell: string): string[] {
  if (!/[:\n,;/|]| or /.test(cell)) return cell ? [cell] : [];
  return cell.split(/:::|\n/).flatMap((text) => {
    const parts = text.split(/[,;/|]| or /);
    const areWhole = parts.every((part) => part.replace(/\D/g, '').length >= 9);
    return (areWhole ? parts : [text]).map((part) => part.trim()).filter(Boolean);
  });
}
