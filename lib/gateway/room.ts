import { ObexError } from '../errors';
import { ResponseCode } from '../obex/wire/codes';
import { disk } from '../storage/disk/calls';
import { ignore } from '../storage/errors';

/** As an inbox has by default. */
const MAX_FLOOR = 64 * 1024 * 1024;
const FLOOR_SHARE = 0.05;

/** Throws unless `bytes` more would leave Node-RED room to save its flows. `what` completes "Cannot …". */
export async function checkRoom(folder: string, bytes: number, what: string): Promise<void> {
  const { blocks = 0, bavail = 0, bsize = 0 } = (await disk.statfs(folder).catch(ignore)) ?? {};
  // Some network and FUSE file systems give no figures.
  if (blocks === 0) return;
  const floor = Math.min(MAX_FLOOR, blocks * bsize * FLOOR_SHARE);
  if (bavail * bsize - bytes >= floor) return;
  const message = `Cannot ${what}: the disk is full, or would be. Free some space.`;
  throw new ObexError('OBEX_STORAGE', message, { responseCode: ResponseCode.databaseFull });
}
