// The list of the files that an inbox stored, as it is kept on disk. docs/inbox.md gives the format.
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { ObexError, systemCodeOf } from '../../errors';
import { disk } from '../disk/calls';
import { syncOpen } from '../disk/syncs';
import { syncFolder } from '../durable';
import { ignore } from '../errors';
import { FileWriter } from '../file-writer';
import { OWN_PREFIX } from '../names';
import { WorkingFiles } from './working-files';

const VERSION = 1;

export interface StoredFile {
  /** Its place in the inbox, with `/` between folders. */
  file: string;
  size: number;
  /** With its size, this tells it from another file of that name. Both times are in milliseconds since 1970. */
  modified: number;
  stored: number;
}

const pathIn = (root: string): string => path.join(root, `${OWN_PREFIX}stored.jsonl`);

/** Each line starts with its line break, so one that a power cut tore does not spoil the next. */
function toLines(files: Iterable<StoredFile>): Buffer {
  const line = ({ file, size, modified, stored }: StoredFile): string =>
    JSON.stringify({ file, size, modified, stored });
  return Buffer.from(Array.from(files, (file) => `\n${line(file)}`).join(''));
}

function parseLine(line: string): Partial<StoredFile & { version: number }> {
  try {
    return (JSON.parse(line) ?? {}) as object;
  } catch {
    return {};
  }
}

function isStoredFile(line: Partial<StoredFile>): line is StoredFile {
  return typeof line.file === 'string' && [line.size, line.modified, line.stored].every(Number.isFinite);
}

export async function readLedger(root: string): Promise<StoredFile[]> {
  const text = await readFile(pathIn(root), 'utf8').catch((error: unknown) => {
    if (systemCodeOf(error) !== 'ENOENT') throw error;
    return '';
  });
  const lines = text.split('\n').map(parseLine);
  if ((lines[0]?.version ?? VERSION) !== VERSION) {
    throw new ObexError('OBEX_STORAGE', `${JSON.stringify(pathIn(root))} is from a later release. Update this pack.`);
  }
  return lines.filter(isStoredFile);
}

export async function appendToLedger(root: string, files: StoredFile[]): Promise<void> {
  const fd = await disk.open(pathIn(root), 'a');
  try {
    const lines = toLines(files);
    if ((await disk.writev(fd, [lines])) < lines.length) throw new Error('The disk is full.');
    await syncOpen(fd, pathIn(root));
  } finally {
    await disk.close(fd);
  }
}

export async function rewriteLedger(root: string, files: Iterable<StoredFile>): Promise<void> {
  const lines = [Buffer.from(JSON.stringify({ version: VERSION })), toLines(files)];
  const working = new WorkingFiles(root);
  let writer;
  try {
    writer = await FileWriter.create(working.part, `write ${JSON.stringify(pathIn(root))}`);
    await writer.write(lines);
    await writer.finish();
    await disk.rename(working.part, pathIn(root));
    await syncFolder(root);
  } catch (error) {
    await writer?.discard().catch(ignore);
    throw error;
  } finally {
    working.release();
  }
}
