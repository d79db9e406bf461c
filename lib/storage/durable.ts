import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { systemCodeOf } from '../errors';
import { THREADED } from './file-calls';

/** Windows, and some network and FUSE file systems, cannot sync a folder. */
const CANNOT_SYNC = new Set(['EINVAL', 'ENOTSUP', 'ENOSYS', 'EISDIR', 'EPERM', 'EBADF']);

/** Makes the names in a folder survive a power cut. */
export async function syncFolder(folder: string, calls = THREADED): Promise<void> {
  let handle;
  try {
    handle = await calls.open(folder, 'r');
    await handle.sync();
  } catch (error) {
    if (!CANNOT_SYNC.has(systemCodeOf(error) ?? '')) throw error;
  } finally {
    await handle?.close();
  }
}

/** Makes a folder and those above it, so that they too survive a power cut. */
export async function makeFolders(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true });
  if (first === undefined) return;
  for (let made = folder; made.length >= first.length; made = path.dirname(made)) await syncFolder(path.dirname(made));
}
