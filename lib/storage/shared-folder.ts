import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import path from 'node:path';
import { ObexError, systemCodeOf } from '../errors';
import { refusal } from '../obex/server/options';
import { type FolderPath, formatPath } from '../obex/session/folder-path';
import { ResponseCode } from '../obex/wire/codes';
import { disk } from './disk/calls';
import { syncFolder } from './durable';
import { attempt, ignore } from './errors';
import { bodyFrom, type FileBody, openToRead } from './file-body';
import { namesIn } from './folder-names';
import { holdIfFree, holdInTurn, isAnyHeldIn, isSameHold, undecidedAt } from './holds';
import { isPlainName } from './names';
import { moveIfFree, renameIfFree, statIfExists } from './placement';

const STATS_AT_ONCE = 16;

export interface FolderEntry {
  name: string;
  kind: 'file' | 'folder';
  size?: number;
  modified?: Date;
}

/** A name as peers see it. While the application decides on a file, they see what was there before. */
interface Place {
  file: string;
  stats: Stats | undefined;
  isUndecided: boolean;
}

function quoted(steps: FolderPath): string {
  return JSON.stringify(formatPath(steps));
}

function notFound(steps: FolderPath): ObexError {
  return new ObexError('OBEX_NOT_FOUND', `There is no ${quoted(steps)}.`, { responseCode: ResponseCode.notFound });
}

function inUse(steps: FolderPath): ObexError {
  const message = `${quoted(steps)} cannot be changed while a file that arrived there waits to be accepted.`;
  return new ObexError('OBEX_BUSY', message, { responseCode: ResponseCode.serviceUnavailable });
}

function isOrdinary(stats: Stats | undefined): stats is Stats {
  return stats !== undefined && (stats.isFile() || stats.isDirectory());
}

async function see(file: string): Promise<Place> {
  // A verdict may fall while the disk is asked.
  const before = undecidedAt(file);
  const stats = await statIfExists(file);
  const undecided = undecidedAt(file, stats);
  if (!undecided) return before ? see(file) : { file, stats, isUndecided: false };
  const { original } = undecided;
  const kept = original === undefined ? undefined : await statIfExists(original);
  if (original !== undefined && !kept) return undecided.decided.then(() => see(file));
  return { file: original ?? file, stats: kept, isUndecided: true };
}

function makeSynced(folder: string, steps: FolderPath): Promise<void> {
  const made = disk.mkdir(folder).catch((error: unknown) => {
    if (systemCodeOf(error) !== 'EEXIST') throw error;
  });
  return attempt(
    `create ${quoted(steps)}`,
    made.then(() => syncFolder(path.dirname(folder))),
  );
}

/** A folder as peers see it: only plain names, only files and folders, and no way out through a symbolic link. */
export abstract class SharedFolder {
  constructor(readonly root: string) {}

  /** The path on disk of a folder. It must exist, unless this is to `create` it for a file that has its room already. */
  async folder(steps: FolderPath, { create = false } = {}): Promise<string> {
    let folder = this.root;
    for (const [depth, name] of steps.entries()) {
      const here = steps.slice(0, depth + 1);
      if (create && !(await this.#look(folder, name, steps)).stats) await makeSynced(path.join(folder, name), here);
      const { file, stats } = await this.#look(folder, name, steps);
      if (!stats?.isDirectory()) throw notFound(here);
      folder = file;
    }
    return folder;
  }

  /** Many clients ask to create each folder that they enter, so one that exists needs no room. */
  async makeFolder(steps: FolderPath): Promise<void> {
    if (steps.length === 0) return;
    const { file, stats } = await this.#place(steps);
    if (stats) return makeSynced(file, steps);
    // Making room removes the folders that it empties, unless a name in them is held.
    const hold = holdIfFree(file);
    await this.withRoomForFolder(() => makeSynced(file, steps)).finally(() => hold?.release());
  }

  /** Gives the entries a few at a time, and looks at each only when it is wanted. */
  async list(steps: FolderPath): Promise<{ count: number; batches: AsyncIterable<FolderEntry[]> }> {
    const folder = await this.folder(steps);
    const names = await attempt(`list ${quoted(steps)}`, namesIn(folder));
    const describe = async (name: string): Promise<FolderEntry | undefined> => {
      const { stats } = (await see(path.join(folder, name)).catch(ignore)) ?? {};
      if (!isOrdinary(stats)) return undefined;
      const modified = stats.mtime;
      return stats.isFile() ? { name, kind: 'file', size: stats.size, modified } : { name, kind: 'folder', modified };
    };
    async function* batches(): AsyncGenerator<FolderEntry[]> {
      for (let start = 0; start < names.length; start += STATS_AT_ONCE) {
        const entries = await Promise.all(names.slice(start, start + STATS_AT_ONCE).map(describe));
        yield entries.filter((entry) => entry !== undefined);
      }
    }
    return { count: names.length, batches: batches() };
  }

  /** Where a file or folder is on disk. It throws for one that peers cannot see. */
  async find(steps: FolderPath): Promise<Place & { stats: Stats }> {
    const { stats, ...place } = await this.#place(steps);
    if (!stats) throw notFound(steps);
    return { ...place, stats };
  }

  read(steps: FolderPath): Promise<FileBody> {
    return bodyFrom(path.join(this.root, ...steps), () => this.#open(steps));
  }

  /** Removes a file, or a folder that is empty. */
  remove(steps: FolderPath): Promise<void> {
    return this.#change(steps, `delete ${quoted(steps)}`, (file, stats) =>
      stats.isDirectory() ? disk.rmdir(file) : disk.unlink(file),
    );
  }

  move(from: FolderPath, to: FolderPath): Promise<void> {
    return this.#change(from, `move ${quoted(from)}`, (source, stats) => {
      if (from.length < to.length && from.every((name, depth) => name === to[depth])) {
        throw refusal(ResponseCode.forbidden, `Cannot move ${quoted(from)} into itself.`);
      }
      return this.#create(to, source, (file) => (stats.isFile() ? moveIfFree : renameIfFree)(source, file));
    });
  }

  async copy(from: FolderPath, to: FolderPath): Promise<void> {
    // Held, so that no undecided file takes its place before it is read.
    await this.#change(from, `copy ${quoted(from)}`, (source, stats) => {
      if (!stats.isFile()) throw refusal(ResponseCode.notImplemented, `Cannot copy the folder ${quoted(from)}.`);
      return this.#create(to, source, (file) => this.copyToFree(source, stats.size, file));
    });
  }

  /** Runs `make`, or rejects where the disk is too full. */
  protected abstract withRoomForFolder(make: () => Promise<void>): Promise<void>;

  /** Gives false where `target` is taken. */
  protected abstract copyToFree(source: string, size: number, target: string): Promise<boolean>;

  /** Opens what peers see under a name, though a file may come, or a verdict fall, between the look and the opening. */
  async #open(steps: FolderPath): Promise<FileHandle> {
    for (;;) {
      const { file, isUndecided } = await this.find(steps);
      const handle = await openToRead(file, { followLinks: false }).catch((error: unknown) => {
        if (!isUndecided || systemCodeOf(error) !== 'ENOENT') throw error;
      });
      if (handle && !undecidedAt(file)) return handle;
      await handle?.close();
    }
  }

  /** Works on something that exists, with its name held, and makes that last. */
  async #change(steps: FolderPath, what: string, work: (file: string, stats: Stats) => Promise<void>): Promise<void> {
    const seen = await this.find(steps);
    if (seen.isUndecided) throw inUse(steps);
    const hold = await holdInTurn(seen.file, ({ undecided }) => {
      if (undecided) throw inUse(steps);
    });
    try {
      const { file, stats, isUndecided } = await this.find(steps);
      if (isUndecided || (stats.isDirectory() && isAnyHeldIn(file))) throw inUse(steps);
      await attempt(what, work(file, stats));
      await attempt(what, syncFolder(path.dirname(file)));
    } finally {
      hold.release();
    }
  }

  async #create(steps: FolderPath, source: string, place: (file: string) => Promise<boolean>): Promise<void> {
    const { file, stats } = await this.#place(steps);
    const what = `create ${quoted(steps)}`;
    const hold = stats ? undefined : holdIfFree(file);
    // The hold on the source also covers a name that differs from it only in case.
    const isFree = hold !== undefined || (!stats && isSameHold(file, source));
    try {
      if (!isFree || !(await attempt(what, place(file))))
        throw refusal(ResponseCode.conflict, `${quoted(steps)} exists.`);
      await attempt(what, syncFolder(path.dirname(file)));
    } finally {
      hold?.release();
    }
  }

  async #place(steps: FolderPath): Promise<Place> {
    return this.#look(await this.folder(steps.slice(0, -1)), steps.at(-1) ?? '', steps);
  }

  async #look(folder: string, name: string, steps: FolderPath): Promise<Place> {
    if (!isPlainName(name)) throw refusal(ResponseCode.forbidden, `${quoted(steps)} is not a name that peers may use.`);
    const place = await attempt(`look for ${quoted(steps)}`, see(path.join(folder, name)));
    if (place.stats && !isOrdinary(place.stats)) {
      throw refusal(ResponseCode.forbidden, `${quoted(steps)} leads through a link.`);
    }
    return place;
  }
}
