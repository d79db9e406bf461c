import { ObexError } from '../../errors';
import { ResponseCode } from '../../obex/wire/codes';
import { disk } from './calls';
import { ignore } from '../errors';

const MAX_FLOOR = 64 * 1024 * 1024;
const FLOOR_SHARE = 0.05;

/** What is left free on a disk of `size` bytes, so that Node-RED can still save its flows. */
export function usualFloor(size: number): number {
  return Math.min(MAX_FLOOR, Math.floor(size * FLOOR_SHARE));
}

/** Throws unless `bytes` more would leave the usual floor. `what` completes "Cannot …". */
export async function checkRoom(folder: string, bytes: number, what: string): Promise<void> {
  const { blocks = 0, bavail = 0, bsize = 0 } = (await disk.statfs(folder).catch(ignore)) ?? {};
  // Some network and FUSE file systems give no figures.
  if (blocks === 0) return;
  if (bavail * bsize - bytes >= usualFloor(blocks * bsize)) return;
  const message = `Cannot ${what}: the disk is full, or would be. Free some space.`;
  throw new ObexError('OBEX_STORAGE', message, { responseCode: ResponseCode.databaseFull });
}
