import type { Stats } from 'node:fs';
import path from 'node:path';
import { systemCodeOf } from '../errors';
import { disk } from './disk/calls';
import { numberedName } from './names';

/** FAT, exFAT and some network file systems have no hard links. */
const NO_HARD_LINKS = new Set(['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EISDIR', 'EMLINK']);

/** Paths that this process is about to rename a file onto. */
const claimed = new Set<string>();

export function meansNoHardLinks(error: unknown): boolean {
  return NO_HARD_LINKS.has(systemCodeOf(error) ?? '');
}

/** An inode's number alone would not do, since a new file often gets that of one just removed. */
export function fingerprint({ ino, size, mtimeMs }: Stats): string {
  return [ino, size, mtimeMs].join();
}

export async function statIfExists(file: string): Promise<Stats | undefined> {
  try {
    return await disk.lstat(file);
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
    await disk.rename(from, to);
    return true;
  } finally {
    claimed.delete(key);
  }
}

/** Moves a file to a name that nothing has, or gives false. Where there are hard links, no other program can race it. */
export async function moveIfFree(from: string, to: string): Promise<boolean> {
  try {
    await disk.link(from, to);
  } catch (error) {
    if (systemCodeOf(error) === 'EEXIST') return false;
    if (meansNoHardLinks(error)) return renameIfFree(from, to);
    throw error;
  }
  await disk.unlink(from);
  return true;
}
