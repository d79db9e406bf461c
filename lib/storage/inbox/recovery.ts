// Clears what a crash left in an inbox, and finds the files that were stored but never announced.
import type { Stats } from 'node:fs';
import path from 'node:path';
import { resolvePath } from '../../obex/session/folder-path';
import { disk } from '../disk/calls';
import { ignore } from '../errors';
import { statIfExists } from '../placement';
import { Arrival, type Bookkeeping, bringBack } from './arrival';
import { readReceipt, Receipt, type ReceiptEntry } from './receipt';
import { WorkingFiles } from './working-files';

export interface Recovered {
  arrival: Arrival;
  details: unknown;
}

async function clear(files: WorkingFiles): Promise<void> {
  for (const file of [files.part, files.old]) await disk.unlink(file).catch(ignore);
}

/** The file, if the entry's body got its name and may keep it. */
async function findStored(
  files: WorkingFiles,
  entry: ReceiptEntry,
): Promise<{ file: string; stats: Stats } | undefined> {
  const steps = resolvePath([], entry.file);
  if (!steps?.length) return undefined;
  const file = path.join(files.root, ...steps);
  if (entry.undecided) return bringBack(files, file).then(ignore);
  const [stats, part] = await Promise.all([statIfExists(file), statIfExists(files.part)]);
  if (!stats?.isFile() || (part && part.ino !== stats.ino) || (entry.size ?? stats.size) !== stats.size)
    return undefined;
  if (part) await disk.unlink(files.part);
  return { file, stats };
}

/** Where this throws, the receipt and its objects' files stay as they are. */
async function followReceipt(
  own: WorkingFiles,
  unclaimed: Map<string, WorkingFiles>,
  books: Bookkeeping,
): Promise<(Recovered & { storedAt: number })[]> {
  const storedAt = (await statIfExists(own.receipt))?.mtimeMs;
  if (storedAt === undefined) return [];
  unclaimed.delete(own.id);
  const entries = await readReceipt(own);
  for (const { id } of entries) unclaimed.delete(id);
  const objects = entries.map((entry) => ({ entry, files: new WorkingFiles(own.root, path.basename(entry.id)) }));
  const release = (): void => [own, ...objects.map(({ files }) => files)].forEach((files) => files.release());
  try {
    const stored = await Promise.all(objects.map(({ files, entry }) => findStored(files, entry)));
    const receipt = new Receipt(own, stored.filter(Boolean).length + 1, release);
    const found = objects.flatMap(({ entry, files }, index) => {
      const { file, stats } = stored[index] ?? {};
      return file && stats
        ? { arrival: Arrival.found(files, books, receipt, file, stats), details: entry.details }
        : [];
    });
    const unstored = [own, ...objects.filter((_, index) => !stored[index]).map(({ files }) => files)];
    await receipt.leave(() => Promise.all(unstored.map(clear)).then(ignore));
    return found.map((each) => ({ ...each, storedAt }));
  } catch (error) {
    release();
    throw error;
  }
}

/** Gives the oldest first. */
export async function recover(root: string, books: Bookkeeping): Promise<Recovered[]> {
  const left = await WorkingFiles.leftIn(root);
  const unclaimed = new Map(left.map((files) => [files.id, files]));
  const found = [];
  for (const files of left) {
    try {
      found.push(...(await followReceipt(files, unclaimed, books)));
    } catch {
      unclaimed.delete(files.id);
      files.release();
    }
  }
  for (const files of unclaimed.values()) {
    await clear(files);
    files.release();
  }
  return found.sort((first, second) => first.storedAt - second.storedAt);
}
