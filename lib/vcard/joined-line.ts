// One property, put together from the physical lines that it was folded or broken into.
const PROPERTY = /^[\w.-]+[ \t]*(?::(?!\/\/)|;[^:]*(?::|=))/;
const QUOTED_PRINTABLE = /^[^:]*;\s*(?:ENCODING\s*=\s*)?"?QUOTED-PRINTABLE"?\s*[;:]/i;
const BASE64 = /^[^:]*;\s*(?:BASE64|ENCODING\s*=\s*B(?:ASE64)?)\s*[;:]/i;
const MULTI_LINE = /^(?:[\w-]+\.)?(?:NOTE|ADR|LABEL)[;:]/i;
const ONE_LINE_TEXT = /^(?:[\w-]+\.)?(?:FN|N|NICKNAME|ORG|TITLE|ROLE|X-ABLABEL)[;:]/i;
/** Samsung breaks a long label as it does a value, though the label is a parameter. */
const OPEN_LABEL = /X-CUSTOM\([^)]*$/i;
/** These match the text around a soft break, which is shown as a line feed. */
const INSIDE_CHARACTER = /=[89A-F][\dA-F]\n=[89AB][\dA-F]/i;
/** Inside an escape, or among letters that are all escaped, as a space would be too. */
const NO_PLACE_FOR_SPACE = /=[\dA-F]?\n|=(?:[46][1-9A-F]|[57][\dA]|3\d)\n=/i;

/** How far into a line its name and parameters may reach. */
export const MAX_HEAD_LENGTH = 4096;

export class JoinedLine {
  text = '';
  /** The start of the text, which is all that is searched while it grows. */
  head = '';
  /** One of its lines ends otherwise than those of the card do, so that break is part of the value. */
  hasRawBreak = false;
  /** A space after one of its soft breaks stands where no text can have one, so its writer indents by this much. */
  indent = 0;
  /** Where in the text spaces follow a soft break. */
  readonly #spaces: { at: number; width: number }[] = [];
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
    if (this.#dropSoftBreak()) this.#appendAfterSoftBreak(line);
    else if (line === '') this.append(line);
    else if (line.startsWith(' ') || line.startsWith('\t')) this.append(line.slice(1));
    else if (PROPERTY.test(line)) return false;
    else if (this.#encoding === 'base64' && !/[^\w+/= ]/.test(line)) this.append(line);
    // Some phones write the lines of an address or a note as they are, with or without a backslash.
    else if (this.#lastPiece.endsWith('\\') || MULTI_LINE.test(this.head)) {
      // After a byte above 127, it is the second half of a Shift_JIS character.
      this.#lastPiece = this.#lastPiece.replace(/(?<![\x81-\xfc])\\$/, '');
      this.append(`\n${line}`);
    } else if (this.hasRawBreak && ONE_LINE_TEXT.test(this.head)) this.append(` ${line}`);
    else return false;
    return true;
  }

  /** Up to `indent` spaces after a soft break are no part of the text. */
  finish(indent: number): void {
    this.#dropSoftBreak();
    const text = this.text + this.#lastPiece;
    const starts = [0, ...this.#spaces.map(({ at, width }) => at + Math.min(width, indent))];
    this.text = starts.map((start, index) => text.slice(start, this.#spaces[index]?.at)).join('');
  }

  #appendAfterSoftBreak(line: string): void {
    const width = line.search(/[^ \t]|$/);
    if (width > 0) {
      this.#spaces.push({ at: this.text.length + this.#lastPiece.length, width });
      const seam = `${this.#lastPiece.slice(-9)}\n${line.slice(width, width + 3)}`;
      const inCharacter = INSIDE_CHARACTER.test(seam) && !/CHARSET=(?!"?UTF)/i.test(this.head.split(':', 1).join());
      if (inCharacter || NO_PLACE_FOR_SPACE.test(seam)) this.indent ||= width;
    }
    this.append(line);
  }

  #dropSoftBreak(): boolean {
    const hasSoftBreaks = this.#encoding ? this.#encoding === 'quoted-printable' : OPEN_LABEL.test(this.head);
    const piece = hasSoftBreaks ? this.#lastPiece.trimEnd() : '';
    if (piece.endsWith('=')) this.#lastPiece = piece.slice(0, -1);
    return piece.endsWith('=');
  }
}
