// A drive that is pulled leaves its mount point behind. What was written there would fill the disk below, and be hidden
// once the drive is back.
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { ObexError } from '../../errors';
import { ignore } from '../errors';

/** The mount points that this process has stored files under. */
const used = new Set<string>();

function ancestry(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [] : [folder, ...ancestry(parent)];
}

export async function isMountPoint(folder: string): Promise<boolean> {
  const [own, parent] = await Promise.all([folder, path.dirname(folder)].map((each) => stat(each).catch(ignore)));
  return own !== undefined && own.dev !== parent?.dev;
}

/** Throws if `folder` lies on a drive that `noteMounts` saw, and that has gone. */
export async function checkMounts(folder: string): Promise<void> {
  for (const point of ancestry(folder)) {
    if (!used.has(point) || (await isMountPoint(point))) continue;
    const advice = 'Put it back, or restart Node-RED to do without it.';
    throw new ObexError('OBEX_STORAGE', `The drive at ${JSON.stringify(point)} has gone. ${advice}`);
  }
}

/** As `checkMounts`, and remembers the drives that `folder` lies on. */
export async function noteMounts(folder: string): Promise<void> {
  await checkMounts(folder);
  for (const point of ancestry(folder)) if (await isMountPoint(point)) used.add(point);
}
