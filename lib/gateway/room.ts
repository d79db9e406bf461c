import { statfs } from 'node:fs/promises';
import { ObexError } from '../errors';
import { ResponseCode } from '../obex/wire/codes';
import { ignore } from '../storage/errors';

const MAX_FLOOR = 64 * 1024 * 1024;
const FLOOR_SHARE = 0.02;

/** Throws unless `bytes` more would leave Node-RED room to save its flows. `what` completes "Cannot …". */
export async function checkRoom(folder: string, bytes: number, what: string): Promise<void> {
  const disk = await statfs(folder).catch(ignore);
  // Some network and FUSE file systems give no figures.
  if (!disk?.blocks) return;
  const floor = Math.min(MAX_FLOOR, disk.blocks * disk.bsize * FLOOR_SHARE);
  if (disk.bavail * disk.bsize - bytes >= floor) return;
  const message = `Cannot ${what}: the disk is full, or would be. Free some space.`;
  throw new ObexError('OBEX_STORAGE', message, { responseCode: ResponseCode.databaseFull });
}
