import type { Stats } from 'node:fs';
import { mkdir, readdir, realpath, rename, unlink } from 'node:fs/promises';
import path from 'node:path';
import { ObexError, systemCodeOf } from '../../errors';
import { checkRoom } from '../../storage/disk/floor';
import { syncFolder } from '../../storage/durable';
import { attempt, ignore } from '../../storage/errors';
import { numberedName, OWN_PREFIX, portableName, safeName } from '../../storage/names';
import { findFreeNumber, moveIfFree, statIfExists } from '../../storage/placement';
import type { FolderEntry } from '../../storage/shared-folder';
import { type Download, PART_PREFIX, startAlike } from './download';
import { fold, Ledger, type Origin } from './ledger';

/** What FAT, exFAT, NTFS and their FUSE drivers answer to a name that they cannot hold. */
const BAD_NAME = new Set(['EINVAL', 'ENOENT', 'EILSEQ', 'EPERM']);
/** FAT keeps times to two seconds. */
const TIME_SLACK_MS = 2000;

/** For each folder in use, the end of the line of runs that wait for it. */
const lines = new Map<string, Promise<unknown>>();

/** Unlike a sender's path, all of a listed name is the name. */
function localName(name: string): string {
  return safeName(name.replace(/[/\\]|(?<=^[a-z]):/gi, '_')) ?? '_'.repeat(Math.min(name.length, 8));
}

/** Runs `use` with the name as it stands, and again with a tamer one if the disk cannot hold that. */
async function withFittingName<Result>(name: string, use: (name: string) => Promise<Result>): Promise<Result> {
  const wanted = localName(name);
  return use(wanted).catch((error: unknown) => {
    if (!BAD_NAME.has(systemCodeOf(error) ?? '') || portableName(wanted) === wanted) throw error;
    return use(portableName(wanted));
  });
}

/** The copies that one folder on this machine holds of one folder on a device. It replaces no file but its own. */
export class LocalFolder {
  private constructor(
    readonly path: string,
    private readonly source: string,
    private readonly ledger: Ledger,
  ) {}

  /** Runs `work` once no other run has the folder. `entries` is what the device lists there now. */
  static async use<Result>(
    folder: string,
    source: string,
    entries: readonly FolderEntry[],
    work: (local: LocalFolder) => Promise<Result>,
  ): Promise<Result> {
    const what = `read ${JSON.stringify(folder)}`;
    const key = await attempt(what, realpath(folder));
    const result = (lines.get(key) ?? Promise.resolve()).then(async () => {
      const local = new LocalFolder(folder, source, await Ledger.open(folder));
      await attempt(what, local.#tidy(entries));
      return work(local);
    });
    const end: Promise<unknown> = result.catch(ignore).then(() => lines.get(key) === end && lines.delete(key));
    lines.set(key, end);
    return result;
  }

  /** Whether the copy is there, and the listing says what it said when that was made. */
  async isCurrent(entry: FolderEntry): Promise<boolean> {
    const copy = this.ledger.find(this.#origin(entry));
    if (!copy || copy.size !== entry.size || copy.modified !== entry.modified?.getTime()) return false;
    const stats = await this.#stat(copy.local).catch(ignore);
    return stats?.isFile() === true && stats.size === copy.bytes;
  }

  /** Whether the copy holds just what was fetched. */
  async holds(entry: FolderEntry, fetched: Download): Promise<boolean> {
    const copy = this.ledger.find(this.#origin(entry));
    return copy !== undefined && attempt(this.#writing(entry), this.#isSame(copy.local, fetched));
  }

  /**
   * Gives a download its name, synced, and resolves with that. With `isOnlyCopy`, the device may no longer have what an
   * earlier copy holds, so that is replaced only by a file that has grown from it.
   */
  async place(entry: FolderEntry, fetched: Download, isOnlyCopy: boolean): Promise<string> {
    const origin = this.#origin(entry);
    const settle = async (): Promise<string> => {
      const local =
        (await this.#replaceOwn(origin, fetched, isOnlyCopy)) ??
        (await withFittingName(entry.name, (name) => this.#placeAnew(origin, name, fetched, isOnlyCopy)));
      await syncFolder(this.path);
      return local;
    };
    return attempt(this.#writing(entry), settle());
  }

  record(entry: FolderEntry, local: string, bytes: number): Promise<void> {
    const { size, modified } = entry;
    return this.ledger.record({ ...this.#origin(entry), local, size, modified: modified?.getTime(), bytes });
  }

  /** The device no longer has the file, so a later one of that name is another. */
  forget(entry: FolderEntry): Promise<void> {
    return this.ledger.forget(this.#origin(entry));
  }

  /** Makes the folder that stands for `entry`, and resolves with its path. */
  async subfolder(entry: FolderEntry): Promise<string> {
    const origin = this.#origin(entry);
    const known = this.ledger.find(origin)?.local;
    const claim = async (name: string): Promise<string> => {
      for (let number = 0; ; number++) {
        const local = numberedName(name, number);
        if (this.#mayShare(origin, local) && (await this.#makeFolder(local))) return local;
      }
    };
    const make = async (): Promise<string> =>
      known !== undefined && (await this.#makeFolder(known)) ? known : withFittingName(entry.name, claim);
    const local = await attempt(this.#writing(entry), make());
    if (local !== known) await this.ledger.record({ ...origin, local });
    return this.#pathOf(local);
  }

  async #tidy(entries: readonly FolderEntry[]): Promise<void> {
    const names = await readdir(this.path);
    for (const name of names) if (name.startsWith(PART_PREFIX)) await unlink(this.#pathOf(name)).catch(ignore);
    const present = new Set(names.filter((name) => !name.startsWith(OWN_PREFIX)).map(fold));
    const listed = new Set(entries.map(({ name }) => name));
    await this.ledger.tidy(
      ({ source, name, local }) => !(source === this.source && listed.has(name)) && !present.has(fold(local)),
    );
  }

  async #replaceOwn(origin: Origin, fetched: Download, isOnlyCopy: boolean): Promise<string | undefined> {
    const copy = this.ledger.find(origin);
    if (!copy) return undefined;
    const file = this.#pathOf(copy.local);
    const stats = await this.#stat(copy.local);
    if (stats && !stats.isFile()) return undefined;
    const overlaps = async (): Promise<boolean> =>
      startAlike(file, fetched.path, Math.min(stats?.size ?? 0, fetched.bytes));
    if (stats && !fetched.isMeasured && fetched.bytes < stats.size && (await overlaps())) {
      const problem = `The device gave no size, and sent only the first ${fetched.bytes} bytes of the ${stats.size} here.`;
      throw new ObexError('OBEX_INCOMPLETE', `${problem} If the file has shrunk, remove ${JSON.stringify(file)}.`);
    }
    if (this.ledger.rivals(origin, copy.local).length > 0 && !(await this.#isSame(copy.local, fetched)))
      return undefined;
    if (stats && isOnlyCopy && !(stats.size <= fetched.bytes && (await overlaps()))) return undefined;
    await rename(fetched.path, file);
    return copy.local;
  }

  async #placeAnew(origin: Origin, name: string, fetched: Download, isOnlyCopy: boolean): Promise<string> {
    const free = await findFreeNumber(this.path, name, 0);
    // A run that was cut short, or one before the list was lost, may have left this very file.
    for (const number of new Set(free > 0 ? [0, free - 1] : [])) {
      const local = numberedName(name, number);
      if (!this.#mayShare(origin, local) || !(await this.#isSame(local, fetched))) continue;
      if (isOnlyCopy && !(await this.#hasTime(local, fetched.time))) continue;
      await rename(fetched.path, this.#pathOf(local));
      return local;
    }
    for (let number = free; ; number++) {
      const local = numberedName(name, number);
      const isFree = this.ledger.rivals(origin, local).length === 0;
      if (isFree && (await moveIfFree(fetched.path, this.#pathOf(local)))) return local;
    }
  }

  /** Two devices may share a folder, or a file that both have. Two names never do. */
  #mayShare(origin: Origin, local: string): boolean {
    return this.ledger.rivals(origin, local).every(({ name, kind }) => name === origin.name && kind === origin.kind);
  }

  async #isSame(local: string, fetched: Download): Promise<boolean> {
    const stats = await this.#stat(local);
    if (!stats?.isFile() || stats.size !== fetched.bytes) return false;
    return startAlike(this.#pathOf(local), fetched.path, fetched.bytes);
  }

  async #hasTime(local: string, time: Date | undefined): Promise<boolean> {
    const stats = await this.#stat(local);
    return !time || Math.abs((stats?.mtimeMs ?? 0) - time.getTime()) <= TIME_SLACK_MS;
  }

  /** Gives false where a file or a link has the name. */
  async #makeFolder(local: string): Promise<boolean> {
    const stats = await this.#stat(local);
    if (stats) return stats.isDirectory();
    await checkRoom(this.path, 0, `create ${JSON.stringify(this.#pathOf(local))}`);
    await mkdir(this.#pathOf(local));
    await syncFolder(this.path);
    return true;
  }

  #stat(local: string): Promise<Stats | undefined> {
    return statIfExists(this.#pathOf(local));
  }

  #pathOf(local: string): string {
    return path.join(this.path, local);
  }

  #origin({ kind, name }: FolderEntry): Origin {
    return { source: this.source, kind, name };
  }

  #writing({ name }: FolderEntry): string {
    return `write ${JSON.stringify(this.#pathOf(localName(name)))}`;
  }
}
