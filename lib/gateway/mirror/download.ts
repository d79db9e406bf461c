import { randomUUID } from 'node:crypto';
import { open } from 'node:fs/promises';
import path from 'node:path';
import { ObexError } from '../../errors';
import type { ObexClient } from '../../obex/client/client';
import type { OperationOptions } from '../../obex/client/options';
import { ignore } from '../../storage/errors';
import { FileWriter } from '../../storage/file-writer';
import { OWN_PREFIX } from '../../storage/names';
import type { FolderEntry } from '../../storage/shared-folder';
import { checkMounts } from '../../storage/disk/mounts';
import { checkRoom } from '../../storage/disk/floor';

export const PART_PREFIX = `${OWN_PREFIX}mirror-`;

const COMPARE_CHUNK = 256 * 1024;
/** A body of no known size, or longer than it was said to be, has the disk checked this often. */
const ROOM_STEP = 4 * 1024 * 1024;

/** A file that has been fetched and synced, and still has its temporary name. */
export interface Download {
  path: string;
  bytes: number;
  time?: Date;
  /** The device gave a size, so the file is known to be whole. */
  isMeasured: boolean;
  /** Removes it, unless it has been given its name. */
  discard(): Promise<void>;
}

/** Fetches `entry` from the client's current folder into `folder`. */
export async function download(
  client: ObexClient,
  { name, size, modified }: FolderEntry,
  folder: string,
  options: OperationOptions,
): Promise<Download> {
  const what = `write in ${JSON.stringify(folder)}`;
  await checkMounts(folder);
  await checkRoom(folder, size ?? 0, what);
  const writer = await FileWriter.create(path.join(folder, PART_PREFIX + randomUUID()), what);
  let checkedTo = (size ?? 0) + ROOM_STEP;
  const write = (slices: Buffer[]): Promise<void> | undefined => {
    const written = writer.write(slices);
    if (writer.size < checkedTo) return written;
    checkedTo += ROOM_STEP;
    return Promise.all([written, checkRoom(folder, ROOM_STEP, what)]).then(ignore);
  };
  const discard = (): Promise<void> => writer.discard();
  try {
    const response = await client.get({ name }, { ...options, sink: { write, finish: () => writer.flush(), discard } });
    const bytes = writer.size;
    if (size !== undefined && bytes < size) {
      throw new ObexError('OBEX_INCOMPLETE', `The device lists it with ${size} bytes, but sent ${bytes}.`);
    }
    const time = modified ?? response.time;
    await writer.finish(time);
    return { path: writer.path, bytes, time, isMeasured: (size ?? response.length) !== undefined, discard };
  } catch (error) {
    await discard();
    throw error;
  }
}

/** Whether two files agree in their first `length` bytes. */
export async function startAlike(first: string, second: string, length: number): Promise<boolean> {
  const one = await open(first);
  try {
    const other = await open(second);
    try {
      const size = Math.min(length, COMPARE_CHUNK);
      const [left, right] = [Buffer.alloc(size), Buffer.alloc(size)];
      for (let at = 0; at < length; at += size) {
        const count = Math.min(size, length - at);
        const reads = await Promise.all([one.read(left, 0, count, at), other.read(right, 0, count, at)]);
        if (reads.some(({ bytesRead }) => bytesRead < count) || left.compare(right, 0, count, 0, count)) return false;
      }
      return true;
    } finally {
      await other.close();
    }
  } finally {
    await one.close();
  }
}
