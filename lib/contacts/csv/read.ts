import { ObexError } from '../../errors';
import { lazyPackage } from '../../lazy';
import type { Steps } from '../../steps';
import { MAX_LINES } from '../../vcard/lines';
import { checkSize, type Cards, type ReadOptions } from '../../vcard/read';
import { settleBirthdays } from './birthdays';
import { readCell } from './cells';
import { columnOf, isVague } from './columns';
import { decodeSheet } from './decode';
import { RowReader } from './row';

export const papaparse = lazyPackage<typeof import('papaparse')>('papaparse');

const SEPARATORS = [',', ';', '\t', '|'];
/** How far down the headings may be, below titles and empty rows. */
const MAX_ROWS_ABOVE = 30;
const MAX_HEADINGS_LENGTH = 16_384;
const ROWS_IN_BATCH = 1000;

interface Headings {
  cells: string[];
  separator: string;
  /** Counted from 1. */
  line: number;
  /** Where the rows below begin. */
  end: number;
  score: number;
}

/** Reads a sheet of contacts. Gives undefined where no row has headings that make it one. */
export function* readingSheet(input: string | Uint8Array, { charset }: ReadOptions = {}): Steps<Cards | undefined> {
  checkSize(input.length);
  const { text: decoded, doubt } = typeof input === 'string' ? { text: input } : decodeSheet(input, charset);
  // Some exports pad their cells with NULs, or end with the mark that DOS put at the end of a file.
  const text = decoded.replace(/\r{1,2}\n|\r/g, '\n').replace(/[^\P{Cc}\t\n]|\ufeff/gu, '');
  const headings = findHeadings(text);
  if (!headings) return undefined;
  const cards = yield* readingRows(text.slice(headings.end), headings);
  settleBirthdays(cards.contacts);
  if (doubt) cards.errors.unshift(doubt);
  return cards;
}

/** The row and the separator that give the most known headings. */
function findHeadings(text: string): Headings | undefined {
  let best: Headings | undefined;
  let end = 0;
  for (const [index, line] of text.split('\n', MAX_ROWS_ABOVE).entries()) {
    end += line.length + 1;
    // A row of data is never the headings, even if its cells say "Mobile" and "Home".
    if (line.length > MAX_HEADINGS_LENGTH || (best && best.score > 2)) continue;
    for (const separator of SEPARATORS) {
      const cells = (papaparse().parse<string[]>(line, { delimiter: separator }).data[0] ?? []).map(readCell);
      const score = scoreOf(cells);
      if (score > (best?.score ?? 0)) best = { cells, separator, line: index + 1, end, score };
    }
  }
  return best;
}

/** One word such as "Contact" may be a title, so it takes a column of emails or numbers, or else three known ones. */
function scoreOf(cells: string[]): number {
  if (cells.some((cell) => /\S@\S|^[+\d][\d ()-]{6,}$/.test(cell))) return 0;
  const columns = cells.flatMap((cell) => columnOf(cell) ?? []);
  const isNameAndNumber = columns.length > 0 && cells.some((cell) => isVague(cell) && !columnOf(cell));
  const identifies = isNameAndNumber || columns.some(({ list, part }) => part === 'value' && list !== 'urls');
  return identifies ? columns.length + 1 : columns.length > 2 ? columns.length : 0;
}

function* readingRows(text: string, headings: Headings): Steps<Cards> {
  const cards: Cards = { contacts: [], errors: [], count: 0 };
  const reader = new RowReader(headings.cells);
  for (const { data, line } of rowsOf(text, headings)) {
    yield;
    const cells = data.map(readCell);
    const isBlank = !cells.some((cell) => /[\p{L}\p{N}]/u.test(cell));
    if (isBlank || cells.every((cell, index) => cell === headings.cells[index])) continue;
    cards.count++;
    const passOver = (text: string, reason: string): void => void cards.errors.push({ text, line, reason });
    if (cells.slice(headings.cells.length).some(Boolean)) {
      const advice = `Put quotes around a cell that holds a "${headings.separator}".`;
      passOver(data.join(headings.separator), `The row has more cells than there are headings. ${advice}`);
    } else cards.contacts.push(reader.read(cells, passOver));
  }
  return cards;
}

function* rowsOf(text: string, headings: Headings): Generator<{ data: string[]; line: number }> {
  // In its fast mode, the parser would split all the rest of the text for each batch.
  const format = { delimiter: headings.separator, newline: '\n', fastMode: false } as const;
  let line = headings.line + 1;
  for (let rest = text; rest;) {
    const { data: rows, errors, meta } = papaparse().parse<string[]>(rest, { ...format, preview: ROWS_IN_BATCH });
    for (const [index, data] of rows.entries()) {
      // From here on, one person's name could be joined to another's email.
      if (index === errors[0]?.row) {
        throw new ObexError('OBEX_BAD_INPUT', `Line ${line} of the sheet has a cell whose quotes do not pair up.`);
      }
      yield { data, line };
      line += data.reduce((lines, cell) => lines + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1);
      if (line > MAX_LINES) {
        throw new ObexError('OBEX_TOO_LARGE', `The sheet has more than ${MAX_LINES} lines. Split the file.`);
      }
    }
    rest = meta.truncated ? rest.slice(meta.cursor) : '';
  }
}
