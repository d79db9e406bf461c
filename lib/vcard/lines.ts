// The first step of reading: cards, and in each the lines of a property joined into one.
import { ObexError } from '../errors';
import { JoinedLine } from './joined-line';

export interface Line {
  text: string;
  /** Of its first physical line, counted from 1. */
  number: number;
}

export interface RawCard {
  /** The number of its first line. */
  number: number;
  lines: Line[];
  /** The line that it lacks, if it is broken. */
  lacks?: 'BEGIN' | 'END';
  /** Where it is no card, but the start of something else: `VBODY`, `VCALENDAR`. */
  other?: string;
}

/** Bounds the memory that tiny lines can take. A phonebook of 50,000 contacts has fewer. */
export const MAX_LINES = 1_000_000;

const LINE_BREAK = /\r{0,2}\n|\r/g;
/** A byte order mark, as text or as bytes, is left in the middle where files were joined. */
const BEGIN = /^([ \t]*)(?:\ufeff|\xef\xbb\xbf)?BEGIN[ \t]*:[ \t]*VCARD[ \t]*$/i;
const END = /^END[ \t]*:[ \t]*VCARD(?![\w=-])|^END:VCARD(?=BEGIN)/i;
const OTHER_BEGIN = /^(?:\ufeff|\xef\xbb\xbf)?BEGIN:(VBODY|MSG|VCALENDAR|VNOTE)\s*$/i;
const EMPTY_AGENT = /^AGENT(?:;[^:]*)?:\s*$/i;

export function* splitCards(text: string): Generator<RawCard> {
  const source = new LineSource(text);
  for (let line; (line = source.next()) !== undefined;) {
    const indent = BEGIN.exec(line)?.[1];
    if (indent !== undefined) yield readCard(source, indent);
    else if (END.test(line)) yield { number: source.number, lines: [], lacks: 'BEGIN' };
    else {
      const other = OTHER_BEGIN.exec(line)?.[1]?.toUpperCase();
      if (other) yield { number: source.number, lines: [], other };
    }
  }
}

class LineSource {
  number = 0;
  /** What ended the last line. */
  lineBreak = '';
  #at = 0;
  #putBack?: string;

  constructor(private readonly text: string) {}

  next(): string | undefined {
    let line = this.#putBack;
    this.#putBack = undefined;
    if (line !== undefined || this.#at >= this.text.length) return line;
    LINE_BREAK.lastIndex = this.#at;
    const lineBreak = LINE_BREAK.exec(this.text);
    line = this.text.slice(this.#at, lineBreak?.index);
    this.lineBreak = lineBreak?.[0] ?? '';
    this.#at = lineBreak ? LINE_BREAK.lastIndex : this.text.length;
    if (++this.number > MAX_LINES)
      throw new ObexError('OBEX_TOO_LARGE', `The vCards have more than ${MAX_LINES} lines. Split the file.`);
    return line;
  }

  putBack(line: string): void {
    this.#putBack = line;
  }
}

/** `indent` is that of the BEGIN line. A card pasted into a template has it on every line. */
function readCard(source: LineSource, indent: string): RawCard {
  const card: RawCard = { number: source.number, lines: [], lacks: 'END' };
  const lines: JoinedLine[] = [];
  const usualBreak = source.lineBreak;
  let current: JoinedLine | undefined;
  for (let physical; (physical = source.next()) !== undefined;) {
    const text = physical.startsWith(indent) ? physical.slice(indent.length) : physical;
    const end = END.exec(text);
    const begins = !end && BEGIN.exec(text)?.[1] === '';
    if (begins && current && EMPTY_AGENT.test(current.head)) {
      current.append(readNestedCard(source, text));
      current = undefined;
    } else if (end || begins) {
      if (end) card.lacks = undefined;
      source.putBack(end ? text.slice(end[0].length) : physical);
      break;
    } else if (!current?.continueWith(text) && text.trim() !== '') {
      current = new JoinedLine(text.trimStart(), source.number);
      lines.push(current);
    }
    if (current && source.lineBreak !== usualBreak) current.hasRawBreak = true;
  }
  const softIndent = lines.find((line) => line.indent > 0)?.indent ?? 0;
  for (const line of lines) line.finish(softIndent);
  card.lines = lines;
  return card;
}

/** In vCard 2.1 an AGENT is a whole card inside the card. It is kept as text. */
function readNestedCard(source: LineSource, begin: string): string {
  let nested = begin;
  let previous = begin;
  for (let depth = 1, line; depth > 0 && (line = source.next()) !== undefined; previous = line) {
    const begins = BEGIN.test(line);
    // The agent was cut short, and must not swallow the cards after it.
    if (begins && !EMPTY_AGENT.test(previous)) {
      source.putBack(line);
      break;
    }
    if (begins) depth++;
    else if (END.test(line.trimStart())) depth--;
    nested += `\n${line}`;
  }
  return nested;
}
