import type { Stats } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { messageOf, ObexError, systemCodeOf } from '../errors';
import { checkSize } from '../vcard/read';

const CAUSES: Record<string, string> = {
  ENOENT: 'There is no such file.',
  EACCES: 'The user that runs Node-RED may not read it.',
};

function cannotRead(file: string, cause: unknown): never {
  const reason = CAUSES[systemCodeOf(cause) ?? ''] ?? messageOf(cause);
  throw new ObexError('OBEX_STORAGE', `The contacts in ${file} cannot be read. ${reason}`, { cause });
}

/** Fails for what must not be read: a folder, a pipe that would never end, or too large a file. */
export async function statContactsFile(file: string): Promise<Stats> {
  const stats = await stat(file).catch((cause: unknown) => cannotRead(file, cause));
  if (!stats.isFile()) cannotRead(file, 'It is not a file.');
  checkSize(stats.size);
  return stats;
}

export async function readContactsFile(file: string): Promise<Buffer> {
  await statContactsFile(file);
  return readFile(file).catch((cause: unknown) => cannotRead(file, cause));
}
