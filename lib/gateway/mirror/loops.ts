import { createHash } from 'node:crypto';
import { ObexError, toObexError } from '../../errors';
import type { FolderPath } from '../../obex/session/folder-path';
import type { FolderEntry } from '../../storage/shared-folder';
import type { Run } from './run';

/** Below 40, where Linux stops following links and a loop would seem to end. */
const MAX_DEPTH = 32;
const MAX_TOO_DEEP = 20;
const MAX_FOLDERS = 100_000;

/** Sizes and times are left out, since they change while a logger writes. */
export function fingerprint(entries: readonly FolderEntry[]): string {
  const names = entries.map(({ kind, name }) => `${kind} ${name}`).sort();
  return createHash('sha256').update(names.join('\0')).digest('base64');
}

/** Ends the walk of a device that only pretends to change folder, links to a folder above, or makes folders up. */
export class LoopGuard {
  readonly #loops = new Set<string>();
  #folders = 0;
  #tooDeep = 0;

  constructor(private readonly run: Run) {}

  /** Throws if a folder this far down is not to be listed. */
  checkDepth(depth: number): void {
    if (depth > MAX_DEPTH) this.#tooDeep++;
    if (++this.#folders > MAX_FOLDERS || this.#tooDeep > MAX_TOO_DEEP) {
      const advice = 'Mirror a smaller part of it, or leave folders out with Refuse names.';
      this.run.interrupt(new ObexError('OBEX_PROTOCOL', `The device's folders seem to have no end. ${advice}`));
    }
    if (depth > MAX_DEPTH) throw new ObexError('OBEX_PROTOCOL', `It lies more than ${MAX_DEPTH} folders deep.`);
  }

  /** Throws if `folder` is one of those above it over again. `above` has their fingerprints, from the top down. */
  async checkListing(folder: FolderPath, print: string, above: readonly string[]): Promise<void> {
    const twin = above.lastIndexOf(print);
    if (twin < 0) return;
    if (!this.#loops.has(print) && !(await this.#repeats(folder, folder.slice(twin - above.length), print))) return;
    this.#loops.add(print);
    throw new ObexError(
      'OBEX_PROTOCOL',
      'It leads back to a folder above it. To leave it out, add it to Refuse names.',
    );
  }

  /** Two honest folders may list the same names. Only a loop does so however often the same `way` is taken. */
  async #repeats(folder: FolderPath, way: FolderPath, print: string): Promise<boolean> {
    for (let below = [...folder, ...way]; below.length - folder.length <= MAX_DEPTH; below = [...below, ...way]) {
      const entries = await this.run.list(below).catch((error: unknown) => {
        if (toObexError(error).responseCode === undefined) throw error;
        return undefined;
      });
      // A device that follows the way and then refuses has run out of room for the path.
      if (!entries) return below.length - folder.length > way.length;
      if (fingerprint(entries) !== print) return false;
    }
    return true;
  }
}
