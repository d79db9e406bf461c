import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { systemCodeOf } from '../errors';
import { inRoundsByKey } from '../rounds';
import { disk } from './disk/calls';
import { syncOpen } from './disk/syncs';

/** Windows, and some network and FUSE file systems, cannot sync a folder. */
const CANNOT_SYNC = new Set(['EINVAL', 'ENOTSUP', 'ENOSYS', 'EISDIR', 'EPERM', 'EBADF']);

async function sync(file: string, flags: string): Promise<void> {
  const fd = await disk.open(file, flags);
  await syncOpen(fd, file).finally(() => disk.close(fd));
}

/** Makes the contents of a file survive a power cut. Windows syncs only what is open for writing. */
export function syncFile(file: string): Promise<void> {
  return sync(file, process.platform === 'win32' ? 'r+' : 'r');
}

/** Makes the names in a folder survive a power cut. Callers that wait together share one sync. */
export const syncFolder = inRoundsByKey((folder) =>
  sync(folder, 'r').catch((error: unknown) => {
    if (!CANNOT_SYNC.has(systemCodeOf(error) ?? '')) throw error;
  }),
);

/** Makes a folder and those above it, so that they too survive a power cut. */
export async function makeFolders(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true });
  if (first === undefined) return;
  for (let made = folder; made.length >= first.length; made = path.dirname(made)) await syncFolder(path.dirname(made));
}
