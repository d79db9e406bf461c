import type { Stats } from 'node:fs';
import { rename } from 'node:fs/promises';
import path from 'node:path';
import { systemCodeOf } from '../errors';
import { THREADED } from './file-calls';
import { numberedName } from './names';

/** FAT, exFAT and some network file systems have no hard links. */
const NO_HARD_LINKS = new Set(['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EISDIR', 'EMLINK']);

/** Paths that this process is about to rename a file onto. */
const claimed = new Set<string>();

export async function statIfExists(file: string, calls = THREADED): Promise<Stats | undefined> {
  try {
    return await calls.lstat(file);
  } catch (error) {
    if (systemCodeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** A number from `first` on that gives a free name. It gallops, as a sensor may have sent the same name for months. */
export async function findFreeNumber(folder: string, name: string, first: number): Promise<number> {
  const isTaken = async (number: number): Promise<boolean> =>
    (await statIfExists(path.join(folder, numberedName(name, number)))) !== undefined;
  let taken = first - 1;
  let free = first;
  for (let step = 1; await isTaken(free); step *= 2) [taken, free] = [free, free + step];
  while (free - taken > 1) {
    const middle = Math.floor((taken + free) / 2);
    if (await isTaken(middle)) taken = middle;
    else free = middle;
  }
  return free;
}

/** Renames, unless this process or anything seen on disk has the name. */
export async function renameIfFree(from: string, to: string): Promise<boolean> {
  const key = to.toLowerCase();
  if (claimed.has(key)) return false;
  claimed.add(key);
  try {
    if (await statIfExists(to)) return false;
    await rename(from, to);
    return true;
  } finally {
    claimed.delete(key);
  }
}

/** Moves a file to a name that nothing has, or gives false. Where there are hard links, no other program can race it. */
export async function moveIfFree(from: string, to: string, calls = THREADED): Promise<boolean> {
  try {
    await calls.link(from, to);
  } catch (error) {
    const code = systemCodeOf(error) ?? '';
    if (code === 'EEXIST') return false;
    if (NO_HARD_LINKS.has(code)) return renameIfFree(from, to);
    throw error;
  }
  await calls.unlink(from);
  return true;
}
