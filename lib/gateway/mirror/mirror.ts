import path from 'node:path';
import { ObexError, toObexError } from '../../errors';
import type { ObexClient } from '../../obex/client/client';
import { type FolderPath, formatPath, resolvePath } from '../../obex/session/folder-path';
import { makeFolders } from '../../storage/durable';
import { attempt } from '../../storage/errors';
import type { FolderEntry } from '../../storage/shared-folder';
import { noteMounts } from '../../storage/disk/mounts';
import { checkName } from '../server/name-filter';
import { copyFiles } from './files';
import { LocalFolder } from './local-folder';
import { fingerprint, LoopGuard } from './loops';
import type { MirrorOptions, MirrorSummary } from './options';
import { Run } from './run';

/** A folder on the device that is still to be copied. */
interface Branch {
  remote: FolderPath;
  local: string;
  /** The fingerprints of the folders above it. */
  above: readonly string[];
}

function isWanted({ name, kind }: FolderEntry, { acceptNames = [], refuseNames = [] }: MirrorOptions): boolean {
  try {
    checkName(name, { acceptNames: kind === 'file' ? acceptNames : [], refuseNames });
    return true;
  } catch {
    return false;
  }
}

/** Walks the tree one folder at a time, so that memory follows the largest folder and not the whole. */
class Walk {
  readonly #guard: LoopGuard;
  readonly #branches: Branch[] = [];
  hasBegun = false;

  constructor(
    private readonly run: Run,
    private readonly device: string,
  ) {
    this.#guard = new LoopGuard(run);
  }

  async from(top: Branch): Promise<void> {
    await this.#visit(top);
    for (let next; (next = this.#branches.pop());) {
      const branch = next;
      await this.run.alone('copied', branch.remote, () => this.#visit(branch));
    }
  }

  async #visit({ remote, local, above }: Branch): Promise<void> {
    const { run } = this;
    this.#guard.checkDepth(above.length);
    const started = performance.now();
    const listed = await run.list(remote);
    const listingMs = performance.now() - started;
    const print = fingerprint(listed);
    await this.#guard.checkListing(remote, print, above);
    if (above.length === 0) {
      await noteMounts(local);
      await attempt(`create ${JSON.stringify(local)}`, makeFolders(local));
    }

    const entries = listed.filter((entry) => isWanted(entry, run.options));
    await LocalFolder.use(local, this.device + formatPath(remote), entries, async (folder) => {
      this.hasBegun = true;
      const found: Branch[] = [];
      for (const entry of entries.filter(({ kind }) => kind === 'folder')) {
        const child = [...remote, entry.name];
        const made = await run.alone('copied', child, () => folder.subfolder(entry));
        if (made !== undefined) found.push({ remote: child, local: made, above: [...above, print] });
      }
      for (const branch of found.reverse()) this.#branches.push(branch);
      const files = entries.filter(({ kind }) => kind === 'file');
      await copyFiles(run, remote, folder, files, listingMs);
    });
  }
}

/**
 * Copies what is new or changed in a device's folder, and below it. `device` is a file-transfer client, or a function
 * that gives a connected one, which lets the run outlast a broken link. Rejects only if the run cannot begin.
 */
export async function mirrorFolder(
  device: ObexClient | (() => Promise<ObexClient>),
  options: MirrorOptions,
): Promise<MirrorSummary> {
  const { folder, remoteFolder = '/', source } = options;
  const remote = resolvePath([], remoteFolder);
  if (!remote) throw new ObexError('OBEX_BAD_INPUT', `The path ${JSON.stringify(remoteFolder)} leads above the root.`);
  const open = typeof device === 'function' ? device : () => Promise.resolve(device);
  const run = new Run(open, options);
  const walk = new Walk(run, source ?? (await open()).peer.address);
  try {
    await walk.from({ remote, local: path.resolve(folder), above: [] });
  } catch (error) {
    if (!walk.hasBegun) throw error;
    run.summary.interruption ??= toObexError(error);
    run.summary.failed++;
  }
  return run.summary;
}
