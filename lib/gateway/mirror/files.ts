import path from 'node:path';
import { type FolderPath, formatPath } from '../../obex/session/folder-path';
import type { FolderEntry } from '../../storage/shared-folder';
import { type Download, download } from './download';
import type { LocalFolder } from './local-folder';
import { byAge, Removal } from './removal';
import type { Run } from './run';

/** Resolves with what was fetched, if anything was. With `mustFetch`, the listing is not taken at its word. */
async function copyFile(
  run: Run,
  folder: FolderPath,
  local: LocalFolder,
  entry: FolderEntry,
  mustFetch: boolean,
): Promise<Download | undefined> {
  const { signal, removeRemote = false, onFetch, onFile } = run.options;
  const { name } = entry;
  const seemsCurrent = await local.isCurrent(entry);
  if (seemsCurrent && !mustFetch && (entry.size ?? entry.modified) !== undefined) {
    run.summary.skipped++;
    return undefined;
  }
  const client = await run.enter(folder);
  const fetched = await download(client, entry, local.path, { signal, onProgress: onFetch?.(name) });
  const { bytes: length, time } = fetched;
  try {
    const isNews = !(seemsCurrent && (await local.holds(entry, fetched)));
    // The earlier copy may be in memory only, as after a kill, so what is to be deleted is always placed and synced anew.
    if (isNews || mustFetch) {
      const localName = await local.place(entry, fetched, removeRemote);
      const filename = path.join(local.path, localName);
      // Told first and recorded second, a file is told of again after a crash, and never missed.
      if (isNews) await onFile?.({ filename, name, folder: formatPath(folder), length, time, peer: client.peer });
      await local.record(entry, localName, length);
    }
    run.summary[isNews ? 'copied' : 'skipped']++;
  } finally {
    await fetched.discard();
  }
  return fetched;
}

/** Copies the files of one folder. `listingMs` is how long the device took to list it. */
export async function copyFiles(
  run: Run,
  folder: FolderPath,
  local: LocalFolder,
  files: readonly FolderEntry[],
  listingMs: number,
): Promise<void> {
  const { removeRemote = false, keepNewest = false } = run.options;
  const removal = new Removal(run, folder, local, listingMs);
  const spared = removeRemote && keepNewest ? files.toSorted(byAge).at(-1) : undefined;
  for (const entry of files) {
    // A logger with no clock can list a new file just as it did the last one of that name.
    const removes = removeRemote && entry !== spared;
    const copy = (): Promise<Download | undefined> => copyFile(run, folder, local, entry, removes);
    const fetched = await run.alone('copied', [...folder, entry.name], copy);
    if (fetched && removes) await removal.add(entry, fetched);
  }
  await removal.flush();
}
