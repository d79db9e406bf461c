import { ObexError, toObexError } from '../../errors';
import type { FolderPath } from '../../obex/session/folder-path';
import type { FolderEntry } from '../../storage/shared-folder';
import type { Download } from './download';
import type { LocalFolder } from './local-folder';
import type { Run } from './run';

const MIN_BATCH_MS = 2000;
/** Listing again may take a tenth of the time. */
const BATCH_PER_LISTING = 10;

interface Candidate extends Pick<Download, 'bytes' | 'isMeasured'> {
  entry: FolderEntry;
}

/** Oldest first. Without times, a logger's names count up. */
export function byAge(one: FolderEntry, other: FolderEntry): number {
  const apart = (one.modified?.getTime() ?? 0) - (other.modified?.getTime() ?? 0);
  return apart || one.name.length - other.name.length || (one.name < other.name ? -1 : 1);
}

function isAtRest({ entry, bytes }: Candidate, now: FolderEntry): boolean {
  return (
    [entry, now].every(({ size = bytes }) => size === bytes) && now.modified?.getTime() === entry.modified?.getTime()
  );
}

/**
 * Deletes from one folder of the device the files that this run has fetched, and that a fresh listing shows unchanged.
 * It works in batches, so that a device that never stays long is emptied all the same.
 */
export class Removal {
  #batch: Candidate[] = [];
  #since = performance.now();

  constructor(
    private readonly run: Run,
    private readonly folder: FolderPath,
    private readonly local: LocalFolder,
    private listingMs: number,
  ) {}

  async add(entry: FolderEntry, { bytes, isMeasured }: Download): Promise<void> {
    this.#batch.push({ entry, bytes, isMeasured });
    if (performance.now() - this.#since > Math.max(MIN_BATCH_MS, BATCH_PER_LISTING * this.listingMs))
      await this.flush();
  }

  async flush(): Promise<void> {
    const { run, folder } = this;
    const batch = this.#batch.splice(0);
    if (batch.length === 0) return;
    const started = performance.now();
    const entries = await run.alone('emptied', folder, () => run.list(folder));
    this.listingMs = performance.now() - started;
    const listed = new Map(entries?.filter(({ kind }) => kind === 'file').map((entry) => [entry.name, entry]));
    // The newest is the likeliest to be written to, so it goes while the listing is freshest.
    for (const candidate of batch.sort((one, other) => byAge(other.entry, one.entry))) {
      const now = listed.get(candidate.entry.name);
      if (!now || !isAtRest(candidate, now)) continue;
      await run.alone('removed from the device', [...folder, now.name], () => this.#remove(candidate));
    }
    this.#since = performance.now();
  }

  async #remove({ entry, isMeasured }: Candidate): Promise<void> {
    if (!isMeasured) throw new ObexError('OBEX_INCOMPLETE', 'The device gives no size, so the copy may not be whole.');
    const client = await this.run.enter(this.folder);
    await client.delete(entry.name, { signal: this.run.options.signal }).catch((error: unknown) => {
      if (toObexError(error).code !== 'OBEX_NOT_FOUND') throw error;
    });
    this.run.summary.removed++;
    await this.local.forget(entry);
  }
}
