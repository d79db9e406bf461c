import type { Stats } from 'node:fs';
import { readFile, realpath, rename, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { ObexError, systemCodeOf } from '../../errors';
import { makeFolders, syncFolder } from '../../storage/durable';
import { noteMounts } from '../../storage/disk/mounts';
import { writeSynced } from './bodies';

const MARKER = 'outbox.json';
const VERSION = 1;

/** The folders that an outbox of this process has. Two would number their files alike, and send each other's. */
const claimed = new Map<string, Home>();

/** The outbox's folder, which may be deleted, or be on a disk that comes and goes. */
export class Home {
  readonly #marker: string;
  #seen?: Stats;

  constructor(readonly path: string) {
    this.#marker = join(path, MARKER);
  }

  /** Makes sure that the folder is there and ours. Gives true if it is not the one that the last call saw. */
  async check(): Promise<boolean> {
    const seen = this.#seen;
    const now = await stat(this.#marker).catch((error: unknown) => {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
      return undefined;
    });
    if (seen && now?.dev === seen.dev && now.ino === seen.ino) return false;
    await noteMounts(this.path);
    await makeFolders(this.path);
    await this.#claim();
    await (now ? this.#checkVersion() : this.#mark());
    this.#seen = await stat(this.#marker);
    return true;
  }

  release(): void {
    for (const [key, home] of claimed) if (home === this) claimed.delete(key);
  }

  async #claim(): Promise<void> {
    const key = await realpath(this.path);
    if ((claimed.get(key) ?? this) !== this) {
      const message = `Another outbox uses ${JSON.stringify(this.path)}. Give each its own folder in Queue in.`;
      throw new ObexError('OBEX_IN_USE', message);
    }
    claimed.set(key, this);
  }

  async #mark(): Promise<void> {
    await writeSynced(`${this.#marker}.new`, `${JSON.stringify({ version: VERSION })}\n`);
    await rename(`${this.#marker}.new`, this.#marker);
    await syncFolder(this.path);
  }

  async #checkVersion(): Promise<void> {
    const version = /"version"\s*:\s*(\d+)/.exec(await readFile(this.#marker, 'utf8'))?.[1] ?? VERSION;
    if (Number(version) === VERSION) return;
    const problem = `${JSON.stringify(this.path)} was written by a later version of this pack.`;
    throw new ObexError('OBEX_STORAGE', `${problem} Install that version, or choose another folder.`);
  }
}
