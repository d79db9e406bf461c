// The first step of reading: cards, and in each the lines of a property joined into one.
import { ObexError } from '../errors';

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
}

/** Bounds the memory that tiny lines can take. A phonebook of 50,000 contacts has fewer. */
export const MAX_LINES = 1_000_000;

const LINE_BREAK = /\r{0,2}\n|\r/g;
/** A byte order mark, as text or as bytes, is left in the middle where files were joined. */
const BEGIN = /^([ \t]*)(?:\ufeff|\xef\xbb\xbf)?BEGIN[ \t]*:[ \t]*VCARD[ \t]*$/i;
const END = /^END[ \t]*:[ \t]*VCARD(?![\w=-])|^END:VCARD(?=BEGIN)/i;
const PROPERTY = /^[\w.-]+[ \t]*(?::(?!\/\/)|;[^:]*(?::|=))/;
const QUOTED_PRINTABLE = /^[^:]*;\s*(?:ENCODING\s*=\s*)?"?QUOTED-PRINTABLE"?\s*[;:]/i;
const BASE64 = /^[^:]*;\s*(?:BASE64|ENCODING\s*=\s*B(?:ASE64)?)\s*[;:]/i;
const MULTI_LINE = /^(?:[\w-]+\.)?(?:NOTE|ADR|LABEL)[;:]/i;
const EMPTY_AGENT = /^AGENT(?:;[^:]*)?:\s*$/i;

/** How far into a line its name and parameters may reach. */
export const MAX_HEAD_LENGTH = 4096;

export function* splitCards(text: string): Generator<RawCard> {
  const source = new LineSource(text);
  for (let line; (line = source.next()) !== undefined;) {
    const indent = BEGIN.exec(line)?.[1];
    if (indent !== undefined) yield readCard(source, indent);
    else if (END.test(line)) yield { number: source.number, lines: [], lacks: 'BEGIN' };
  }
}

class LineSource {
  number = 0;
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
  let current: JoinedLine | undefined;
  for (let physical; (physical = source.next()) !== undefined;) {
    const text = physical.startsWith(indent) ? physical.slice(indent.length) : physical;
    const end = END.exec(text);
    const begins = !end && BEGIN.exec(text)?.[1] === '';
    if (begins && current && EMPTY_AGENT.test(current.head)) {
      current.append(readNestedCard(source, text));
      current.finish();
      current = undefined;
    } else if (end || begins) {
      if (end) card.lacks = undefined;
      source.putBack(end ? text.slice(end[0].length) : physical);
      break;
    } else if (!current?.continueWith(text) && text.trim() !== '') {
      current?.finish();
      current = new JoinedLine(text.trimStart(), source.number);
      card.lines.push(current);
    }
  }
  current?.finish();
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

class JoinedLine implements Line {
  text = '';
  /** The start of the text, which is all that is searched while it grows. */
  head = '';
  #lastPiece = '';
  #encoding?: 'quoted-printable' | 'base64' | 'none';

  constructor(
    first: string,
    readonly number: number,
  ) {
    this.append(first);
  }

  append(piece: string): void {
    this.text += this.#lastPiece;
    this.#lastPiece = piece;
    if (this.#encoding) return;
    this.head += piece.slice(0, MAX_HEAD_LENGTH - this.head.length);
    if (!piece.includes(':') && this.head.length < MAX_HEAD_LENGTH) return;
    this.#encoding = QUOTED_PRINTABLE.test(this.head) ? 'quoted-printable' : BASE64.test(this.head) ? 'base64' : 'none';
  }

  /** Takes the next physical line if it belongs to this property. */
  continueWith(line: string): boolean {
    if (this.#dropSoftBreak()) this.append(line);
    else if (line === '') this.append(line);
    else if (line.startsWith(' ') || line.startsWith('\t')) this.append(line.slice(1));
    else if (PROPERTY.test(line)) return false;
    else if (this.#encoding === 'base64' && !/[^\w+/= ]/.test(line)) this.append(line);
    // Some phones write the lines of an address or a note as they are, with or without a backslash.
    else if (this.#lastPiece.endsWith('\\') || MULTI_LINE.test(this.head)) {
      // After a byte above 127, it is the second half of a Shift_JIS character.
      this.#lastPiece = this.#lastPiece.replace(/(?<![\x81-\xfc])\\$/, '');
      this.append(`\n${line}`);
    } else return false;
    return true;
  }

  finish(): void {
    this.#dropSoftBreak();
    this.text += this.#lastPiece;
  }

  #dropSoftBreak(): boolean {
    const piece = this.#encoding === 'quoted-printable' ? this.#lastPiece.trimEnd() : '';
    if (piece.endsWith('=')) this.#lastPiece = piece.slice(0, -1);
    return piece.endsWith('=');
  }
}
