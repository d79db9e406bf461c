import { readFile } from 'node:fs/promises';
import { systemCodeOf } from '../../errors';
import { disk } from '../disk/calls';
import { ignore } from '../errors';
import { FileWriter } from '../file-writer';
import type { WorkingFiles } from './working-files';

const VERSION = 2;

/** One object that is about to get its name. */
export interface ReceiptEntry {
  /** That of its working files. */
  id: string;
  /** Its place in the inbox, with `/` between folders. */
  file: string;
  size?: number;
  /** It replaces a file, and has not been accepted while this stands. */
  undecided?: boolean;
  details: unknown;
}

/** Says that objects may be stored which the application has not heard of. It stays until the last has been told. */
export class Receipt {
  #isNeeded = false;
  readonly #afterwards: (() => Promise<void>)[] = [];

  constructor(
    private readonly files: WorkingFiles,
    private objects: number,
    private readonly onEnd?: () => void,
  ) {}

  /** Resolves once it is on the disk itself. File systems sync a new file's name with it. */
  static async write(files: WorkingFiles, objects: ReceiptEntry[], what: string, onEnd?: () => void): Promise<Receipt> {
    let writer;
    try {
      writer = await FileWriter.create(files.receipt, what);
      await writer.write([Buffer.from(JSON.stringify({ version: VERSION, objects }))]);
      await writer.finish();
      return new Receipt(files, objects.length, onEnd);
    } catch (error) {
      await writer?.discard();
      onEnd?.();
      throw error;
    }
  }

  /** One of its objects needs it no more. `afterwards` runs once the receipt is gone, which may be later, or never. */
  async leave(afterwards?: () => Promise<void>): Promise<void> {
    if (afterwards) this.#afterwards.push(afterwards);
    if (--this.objects > 0) return;
    try {
      if (this.#isNeeded) return;
      await disk.unlink(this.files.receipt);
      await Promise.all(this.#afterwards.map((step) => step()));
    } finally {
      this.onEnd?.();
    }
  }

  /** One of its objects is left for the next start to announce. */
  keep(): void {
    this.#isNeeded = true;
    this.leave().catch(ignore);
  }
}

function isEntry(entry: unknown): entry is ReceiptEntry {
  const { id, file } = (entry ?? {}) as Partial<ReceiptEntry>;
  return typeof id === 'string' && typeof file === 'string';
}

/** One that is missing, or that a crash cut short, has no entries. It throws for one from a later release. */
export async function readReceipt({ receipt, id }: WorkingFiles): Promise<ReceiptEntry[]> {
  let saved: { version?: unknown; objects?: unknown } | null;
  try {
    saved = JSON.parse(await readFile(receipt, 'utf8')) as typeof saved;
  } catch (error) {
    if (error instanceof SyntaxError || systemCodeOf(error) === 'ENOENT') return [];
    throw error;
  }
  const entries = saved?.version === 1 ? [{ ...saved, id }] : saved?.version === VERSION && saved.objects;
  if (!Array.isArray(entries) || !entries.every(isEntry)) throw new Error('Unknown receipt.');
  return entries;
}
