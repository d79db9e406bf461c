// Opening a port raises DTR and RTS, and serialport sets its flow control before it tries the lock. Both would upset
// whoever holds the port, so a port that is held is not opened at all.
import { readFile, stat } from 'node:fs/promises';
import { portInUse } from './errors';

const heldHere = new Set<string>();

/** Fails if the port is held. Otherwise it counts as held by this process until the result is called. */
export async function reserve(path: string): Promise<() => void> {
  // Windows refuses a second open by itself. A path that leads nowhere gets its error from the open.
  const file = process.platform === 'win32' ? undefined : await stat(path, { bigint: true }).catch(() => undefined);
  if (!file) return () => undefined;
  const key = lockKey(file.dev, file.ino);
  const locks = await readFile('/proc/locks', 'utf8').catch(() => '');
  const isLocked = locks.split('\n').some((line) => line.includes(' FLOCK ') && line.includes(` ${key} `));
  if (isLocked || heldHere.has(key)) throw portInUse(path);
  heldHere.add(key);
  return () => void heldHere.delete(key);
}

/** A file as /proc/locks names it: the major and minor number of its file system, and its inode. */
function lockKey(device: bigint, inode: bigint): string {
  const numbers = [(device >> 8n) & 0xfffn, (device & 0xffn) | ((device >> 12n) & 0xfff00n)];
  return [...numbers.map((number) => number.toString(16).padStart(2, '0')), inode].join(':');
}
