import type { Stats } from 'node:fs';
import { constants, copyFile, mkdir, open, readdir, rmdir, unlink } from 'node:fs/promises';
import path from 'node:path';
import { ObexError, systemCodeOf } from '../errors';
import { type FolderPath, formatPath } from '../obex/session/folder-path';
import type { BodySource } from '../obex/objects/object';
import { refusal } from '../obex/server/options';
import { ResponseCode } from '../obex/wire/codes';
import { Arrival } from './arrival';
import { syncFolder } from './durable';
import { attempt, ignore } from './errors';
import { fileBody } from './file-body';
import { isPlainName } from './names';
import { moveIfFree, renameIfFree, statIfExists } from './placement';

const STATS_AT_ONCE = 64;

export interface FolderEntry {
  name: string;
  kind: 'file' | 'folder';
  size?: number;
  modified?: Date;
}

interface Place {
  file: string;
  stats: Stats | undefined;
}

function quoted(steps: FolderPath): string {
  return JSON.stringify(formatPath(steps));
}

function notFound(steps: FolderPath): ObexError {
  return new ObexError('OBEX_NOT_FOUND', `There is no ${quoted(steps)}.`, { responseCode: ResponseCode.notFound });
}

function isOrdinary(stats: Stats | undefined): stats is Stats {
  return stats !== undefined && (stats.isFile() || stats.isDirectory());
}

/** A folder as peers see it: only plain names, only files and folders, and no way out through a symbolic link. */
export class SharedFolder {
  constructor(readonly root: string) {}

  /** The path on disk of a folder that exists. */
  async folder(steps: FolderPath): Promise<string> {
    let folder = this.root;
    for (const [depth, name] of steps.entries()) {
      const { file, stats } = await this.#look(folder, name, steps);
      if (!stats?.isDirectory()) throw notFound(steps.slice(0, depth + 1));
      folder = file;
    }
    return folder;
  }

  async makeFolder(steps: FolderPath): Promise<void> {
    if (steps.length === 0) return;
    const { file } = await this.#place(steps);
    const make = mkdir(file).then(
      () => syncFolder(path.dirname(file)),
      (error: unknown) => {
        if (systemCodeOf(error) !== 'EEXIST') throw error;
      },
    );
    await attempt(`create ${quoted(steps)}`, make);
  }

  async list(steps: FolderPath): Promise<FolderEntry[]> {
    const folder = await this.folder(steps);
    const names = (await attempt(`list ${quoted(steps)}`, readdir(folder))).filter(isPlainName).sort();
    const describe = async (name: string): Promise<FolderEntry | undefined> => {
      const stats = await statIfExists(path.join(folder, name)).catch(ignore);
      if (!isOrdinary(stats)) return undefined;
      const modified = stats.mtime;
      return stats.isFile() ? { name, kind: 'file', size: stats.size, modified } : { name, kind: 'folder', modified };
    };
    const entries = [];
    for (let start = 0; start < names.length; start += STATS_AT_ONCE) {
      entries.push(...(await Promise.all(names.slice(start, start + STATS_AT_ONCE).map(describe))));
    }
    return entries.filter((entry) => entry !== undefined);
  }

  async read(steps: FolderPath): Promise<BodySource> {
    return fileBody((await this.#existing(steps)).file, { followLinks: false });
  }

  /** Removes a file, or a folder that is empty. */
  async remove(steps: FolderPath): Promise<void> {
    const { file, stats } = await this.#existing(steps);
    await attempt(`delete ${quoted(steps)}`, stats.isDirectory() ? rmdir(file) : unlink(file));
  }

  async move(from: FolderPath, to: FolderPath): Promise<void> {
    const source = await this.#existing(from);
    if (from.length < to.length && from.every((name, depth) => name === to[depth])) {
      throw refusal(ResponseCode.forbidden, `Cannot move ${quoted(from)} into itself.`);
    }
    await this.#settleAt(to, (file) => (source.stats.isFile() ? moveIfFree : renameIfFree)(source.file, file));
  }

  async copy(from: FolderPath, to: FolderPath): Promise<void> {
    const source = await this.#existing(from);
    if (!source.stats.isFile()) throw refusal(ResponseCode.notImplemented, `Cannot copy the folder ${quoted(from)}.`);
    const arrival = new Arrival(this.root);
    try {
      await this.#settleAt(to, async (file) => {
        await copyFile(source.file, arrival.partPath, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
        const copy = await open(arrival.partPath, process.platform === 'win32' ? 'r+' : 'r');
        await copy.sync().finally(() => copy.close());
        return moveIfFree(arrival.partPath, file);
      });
    } finally {
      await arrival.cancel();
    }
  }

  async #settleAt(steps: FolderPath, place: (file: string) => Promise<boolean>): Promise<void> {
    const { file, stats } = await this.#place(steps);
    const what = `create ${quoted(steps)}`;
    if (stats || !(await attempt(what, place(file)))) throw refusal(ResponseCode.conflict, `${quoted(steps)} exists.`);
    await attempt(what, syncFolder(path.dirname(file)));
  }

  async #existing(steps: FolderPath): Promise<Place & { stats: Stats }> {
    const { file, stats } = await this.#place(steps);
    if (!stats) throw notFound(steps);
    return { file, stats };
  }

  async #place(steps: FolderPath): Promise<Place> {
    return this.#look(await this.folder(steps.slice(0, -1)), steps.at(-1) ?? '', steps);
  }

  async #look(folder: string, name: string, steps: FolderPath): Promise<Place> {
    if (!isPlainName(name)) throw refusal(ResponseCode.forbidden, `${quoted(steps)} is not a name that peers may use.`);
    const file = path.join(folder, name);
    const stats = await attempt(`look for ${quoted(steps)}`, statIfExists(file));
    if (stats && !isOrdinary(stats)) throw refusal(ResponseCode.forbidden, `${quoted(steps)} leads through a link.`);
    return { file, stats };
  }
}
