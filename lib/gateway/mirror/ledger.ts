import { appendFile, readFile } from 'node:fs/promises';
import path from 'node:path';
import { ObexError, systemCodeOf } from '../../errors';
import { attempt, storageError } from '../../storage/errors';
import { isPlainName, OWN_PREFIX, portableName } from '../../storage/names';
import { fileSink } from '../../storage/sinks';

const LEDGER_NAME = `${OWN_PREFIX}mirror`;
const VERSION = 1;
const HEADER = `${JSON.stringify({ version: VERSION })}\n`;

/** A file or folder on a device. */
export interface Origin {
  /** The device, and the folder on it. */
  source: string;
  kind: 'file' | 'folder';
  name: string;
}

/** What an origin is called here, and what its listing said when it was copied. */
export interface Copy extends Origin {
  local: string;
  size?: number;
  modified?: number;
  /** The copy's own size. */
  bytes?: number;
}

const keyOf = ({ source, kind, name }: Origin): string => `${kind}\0${source}\0${name}`;

/** Names that FAT, Windows or macOS would take for one have the same fold. */
export function fold(name: string): string {
  return portableName(name.replace(/[. ]+$/, ''))
    .normalize()
    .toUpperCase();
}

function parseLine(line: string): Partial<Copy & { version: unknown }> {
  try {
    return { ...(JSON.parse(line) as object) };
  } catch {
    return {};
  }
}

/**
 * What one local folder holds copies of. Lines are appended and never synced: one that a power cut takes costs only a
 * second fetch. docs/gateway.md gives the format.
 */
export class Ledger {
  readonly #copies = new Map<string, Copy>();
  readonly #owners = new Map<string, Copy[]>();
  readonly #what: string;
  #lines = 0;
  #hasHeader = false;

  private constructor(private readonly file: string) {
    this.#what = `keep the mirror's list in ${JSON.stringify(file)}`;
  }

  static async open(folder: string): Promise<Ledger> {
    const ledger = new Ledger(path.join(folder, LEDGER_NAME));
    await ledger.#load();
    return ledger;
  }

  find(origin: Origin): Copy | undefined {
    return this.#copies.get(keyOf(origin));
  }

  /** The other origins whose copy has this name, or one like it. */
  rivals(origin: Origin, local: string): Copy[] {
    return (this.#owners.get(fold(local)) ?? []).filter((copy) => keyOf(copy) !== keyOf(origin));
  }

  async record(copy: Copy): Promise<void> {
    this.#set(copy);
    await this.#append(copy);
  }

  async forget({ source, kind, name }: Origin): Promise<void> {
    this.#delete({ source, kind, name });
    await this.#append({ source, kind, name });
  }

  /** Forgets the copies that have gone, and rewrites the file once most of its lines are out of date. */
  async tidy(isGone: (copy: Copy) => boolean): Promise<void> {
    for (const copy of this.#copies.values()) if (isGone(copy)) this.#delete(copy);
    if (this.#lines > 2 * this.#copies.size) await this.#rewrite();
  }

  async #load(): Promise<void> {
    const text = await readFile(this.file, 'utf8').catch((cause: unknown) => {
      if (systemCodeOf(cause) === 'ENOENT') return '';
      throw storageError(this.#what, cause);
    });
    const [first = '', ...lines] = text.split('\n');
    const { version = VERSION } = parseLine(first);
    if (version !== VERSION) {
      const problem = `${JSON.stringify(this.file)} was written by a later version of this pack.`;
      throw new ObexError('OBEX_STORAGE', `${problem} Install that version, or choose another folder.`);
    }
    for (const line of lines) {
      const { source, kind, name, local, size, modified, bytes } = parseLine(line);
      if (typeof source !== 'string' || typeof name !== 'string' || !kind) continue;
      if (typeof local === 'string' && isPlainName(local))
        this.#set({ source, kind, name, local, size, modified, bytes });
      else this.#delete({ source, kind, name });
      this.#lines++;
    }
    this.#hasHeader = text !== '';
    const isTorn = text !== '' && !(text.startsWith(HEADER) && text.endsWith('\n'));
    if (isTorn) await this.#rewrite();
  }

  async #append(line: Origin): Promise<void> {
    await attempt(this.#what, appendFile(this.file, `${this.#hasHeader ? '' : HEADER}${JSON.stringify(line)}\n`));
    this.#hasHeader = true;
    this.#lines++;
  }

  async #rewrite(): Promise<void> {
    const lines = Array.from(this.#copies.values(), (copy) => `${JSON.stringify(copy)}\n`);
    const sink = await fileSink(this.file);
    try {
      await sink.write([Buffer.from(HEADER + lines.join(''))]);
      await sink.finish();
    } catch (error) {
      await sink.discard();
      throw error;
    }
    this.#lines = lines.length;
  }

  #set(copy: Copy): void {
    this.#delete(copy);
    this.#copies.set(keyOf(copy), copy);
    const key = fold(copy.local);
    this.#owners.set(key, [...(this.#owners.get(key) ?? []), copy]);
  }

  #delete(origin: Origin): void {
    const copy = this.find(origin);
    if (!copy) return;
    this.#copies.delete(keyOf(origin));
    this.#owners.set(fold(copy.local), this.rivals(origin, copy.local));
  }
}
