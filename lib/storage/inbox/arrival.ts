import type { Stats } from 'node:fs';
import path from 'node:path';
import { disk } from '../disk/calls';
import { syncFolder } from '../durable';
import { attempt, ignore } from '../errors';
import type { Hold } from '../holds';
import { fingerprint, meansNoHardLinks, moveIfFree, statIfExists } from '../placement';
import type { Receipt } from './receipt';
import type { WorkingFiles } from './working-files';

/** What an inbox does as an arrival ends. */
export interface Bookkeeping {
  /** The file is there to stay. `stats` are those that it was stored with. Never rejects. */
  settled(file: string, stats: Stats | undefined): Promise<void>;
  ended?(): void;
}

/**
 * One object's way into an inbox. Its body is synced, a receipt is synced, it gets its name, and the folder is synced.
 * End it with `settle`, `cancel` or `release`.
 */
export class Arrival {
  /** Where the file is, once it has its name. */
  path = '';
  #receipt?: Receipt;
  #hold?: Hold;
  #stats?: Stats;
  #original: 'none' | 'kept' | 'gone' = 'none';
  #awaitsVerdict = false;
  #hasEnded = false;

  constructor(
    readonly files: WorkingFiles,
    private readonly books: Bookkeeping,
  ) {}

  /** One that an earlier run stored. */
  static found(files: WorkingFiles, books: Bookkeeping, receipt: Receipt, file: string, stats: Stats): Arrival {
    const arrival = new Arrival(files, books);
    arrival.path = file;
    arrival.#receipt = receipt;
    arrival.#stats = stats;
    arrival.#original = 'kept';
    return arrival;
  }

  /** Takes charge of a name, and of the receipt that tells of it. With `awaitsVerdict`, the file may be refused. */
  async aimAt(hold: Hold, receipt: Promise<Receipt>, awaitsVerdict: boolean): Promise<void> {
    this.#hold = hold;
    this.#awaitsVerdict = awaitsVerdict;
    this.#receipt = await receipt;
  }

  /** Gives up a name that it could not have. */
  async withdraw(): Promise<void> {
    this.#hold?.release();
    await this.#leaveReceipt();
  }

  /** Gives the body the held name, unless another program has taken it. */
  async placeIfFree(hold: Hold, stats?: Stats): Promise<boolean> {
    this.#expect(hold, stats);
    if (!(await moveIfFree(this.files.part, hold.file))) return false;
    await this.#placed(hold.file);
    return true;
  }

  /** Gives the body the name of an existing file. */
  async replace(hold: Hold, stats?: Stats): Promise<void> {
    const isKept = await this.#keepOriginal(hold.file);
    if (isKept) this.#original = 'kept';
    this.#expect(hold, stats, this.files.old);
    if (this.#awaitsVerdict) await syncFolder(this.files.root);
    await disk.rename(this.files.part, hold.file);
    if (!isKept) this.#original = 'gone';
    await this.#placed(hold.file);
  }

  /** The application has the file, and wants it. Where this rejects, the sender must not hear Success. */
  async settle(): Promise<void> {
    if (this.#hasEnded) return;
    if (this.#isUndecidedReplacement()) {
      // While its receipt stands, the next start would bring the original back.
      const accept = this.#leaveReceipt().then(() => syncFolder(this.files.root));
      await attempt(`keep ${JSON.stringify(this.path)}`, accept);
    }
    await this.books.settled(this.path, this.#stats);
    await this.#leaveReceipt().catch(ignore);
    if (this.#original === 'kept') await disk.unlink(this.files.old).catch(ignore);
    this.#end();
  }

  /** The object is not wanted after all: undoes all that was done for it, durably. Never rejects. */
  async cancel(): Promise<void> {
    if (this.#hasEnded) return;
    // With nothing to bring back, the new file is better than none.
    if (this.#original === 'gone') return this.release();
    try {
      await this.#undo();
    } catch {
      this.#leaveForNextStart();
      return;
    }
    // The receipt goes first: on its own, it would mean that the body got its name.
    const removePart = (): Promise<void> => disk.unlink(this.files.part).catch(ignore);
    await (this.#receipt ? this.#leaveReceipt(removePart).catch(ignore) : removePart());
    this.#end();
  }

  /** The application stopped before it had the file. The next start announces it, unless it must not stay unasked. */
  async release(): Promise<void> {
    if (this.#isUndecidedReplacement()) await this.cancel();
    else this.#leaveForNextStart();
  }

  #expect(hold: Hold, stats?: Stats, original?: string): void {
    this.#stats = stats;
    if (!this.#awaitsVerdict || !stats) return;
    hold.undecided = { fingerprint: fingerprint(stats), original, decided: hold.released };
  }

  async #keepOriginal(file: string): Promise<boolean> {
    try {
      await disk.link(file, this.files.old);
    } catch (error) {
      if (!meansNoHardLinks(error)) throw error;
      // Moving it aside leaves the name empty for a moment, which is worth it only where a refusal may follow.
      if (!this.#awaitsVerdict) return false;
      await disk.rename(file, this.files.old);
    }
    return true;
  }

  async #placed(file: string): Promise<void> {
    this.path = file;
    await syncFolder(path.dirname(file));
  }

  async #undo(): Promise<void> {
    const file = this.#hold?.file;
    if (file && this.#original === 'kept') {
      await bringBack(this.files, file);
    } else if (this.path && (await this.#isStillThere())) {
      await disk.unlink(this.path);
      await syncFolder(path.dirname(this.path));
    }
  }

  /** The flow may have moved the file away, and another program may have used the name since. */
  async #isStillThere(): Promise<boolean> {
    const stats = await statIfExists(this.path);
    return stats !== undefined && (!this.#stats || fingerprint(stats) === fingerprint(this.#stats));
  }

  #isUndecidedReplacement(): boolean {
    return this.#awaitsVerdict && this.#original === 'kept';
  }

  async #leaveReceipt(afterwards?: () => Promise<void>): Promise<void> {
    const receipt = this.#receipt;
    this.#receipt = undefined;
    await receipt?.leave(afterwards);
  }

  #leaveForNextStart(): void {
    this.#receipt?.keep();
    this.#receipt = undefined;
    this.#end();
  }

  #end(): void {
    this.#hasEnded = true;
    this.#hold?.release();
    this.files.release();
    this.books.ended?.();
  }
}

/** Puts a replaced file back under its name, if it was set aside. */
export async function bringBack({ old }: WorkingFiles, file: string): Promise<void> {
  if (!(await statIfExists(old))) return;
  await disk.rename(old, file);
  await syncFolder(path.dirname(file));
  // Renaming one link of a file onto another does nothing.
  await disk.unlink(old).catch(ignore);
}
