import fs, { type Stats } from 'node:fs';
import { promisify } from 'node:util';
import { byteLength } from '../obex/wire/byte-queue';

const TMPFS_MAGIC = 0x01021994;
/** A longer write is worth a worker thread wherever it goes, since it then overlaps with receiving. */
const MAX_INLINE_WRITE = 64 * 1024;

type Result<Value> = Value | Promise<Value>;

export interface OpenFile {
  writev(slices: Buffer[]): Result<{ bytesWritten: number }>;
  read(buffer: Buffer, offset: number, length: number, position: number): Result<{ bytesRead: number }>;
  sync(): Result<void>;
  close(): Result<void>;
}

/** The calls that storing one object takes. */
export interface FileCalls {
  open(file: string, flags: string, mode?: number): Result<OpenFile>;
  lstat(file: string): Result<Stats>;
  link(from: string, to: string): Result<void>;
  unlink(file: string): Result<void>;
  writeFile(file: string, text: string): Result<void>;
}

/** Any call can wait for a device, so each runs on a worker thread. */
export const THREADED: FileCalls = fs.promises;

const writev = promisify(fs.writev);
const read = promisify(fs.read);

/** The same calls, for a folder in RAM. There none can wait, and the trip to a thread takes ten times the call. */
const INLINE: FileCalls = {
  open(file, flags, mode) {
    const fd = fs.openSync(file, flags, mode);
    return {
      writev: (slices) =>
        byteLength(slices) > MAX_INLINE_WRITE ? writev(fd, slices) : { bytesWritten: fs.writevSync(fd, slices) },
      read: (...place) => read(fd, ...place),
      sync: () => fs.fsyncSync(fd),
      close: () => fs.closeSync(fd),
    };
  },
  lstat: (file) => fs.lstatSync(file),
  link: fs.linkSync,
  unlink: fs.unlinkSync,
  writeFile: fs.writeFileSync,
};

export async function fileCallsFor(folder: string): Promise<FileCalls> {
  const stats = process.platform === 'linux' ? await fs.promises.statfs(folder).catch(() => undefined) : undefined;
  return stats?.type === TMPFS_MAGIC ? INLINE : THREADED;
}
