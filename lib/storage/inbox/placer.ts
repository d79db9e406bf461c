import path from 'node:path';
import { systemCodeOf } from '../../errors';
import { inRounds } from '../../rounds';
import { disk } from '../disk/calls';
import { portableName } from '../names';
import type { Arrival } from './arrival';
import { foldsNames, Naming } from './naming';
import { Receipt, type ReceiptEntry } from './receipt';
import { WorkingFiles } from './working-files';

export interface Placement {
  /** The path that the file should have. */
  wanted: string;
  /** Take the place of a file with that name, instead of another name. */
  replace: boolean;
  awaitsVerdict: boolean;
  /** The arrival's bookkeeping needs the file's stats. */
  withStats: boolean;
  size: number;
  details: unknown;
  /** Resolves once the body is on the disk itself. */
  synced: Promise<void>;
}

/** Gives finished bodies their names. Those that finish together share a receipt, and so its sync. */
export class Placer {
  readonly #naming = new Naming();
  readonly #shareReceipt = inRounds((entries: ReceiptEntry[]) => {
    const files = new WorkingFiles(this.root);
    return Receipt.write(files, entries, this.what, () => files.release());
  });

  constructor(
    private readonly root: string,
    private readonly what: string,
  ) {}

  async place(arrival: Arrival, placement: Placement): Promise<void> {
    const name = path.basename(placement.wanted);
    // It is another name now, so it must not replace the file that has that one.
    const portable = (): Placement => ({
      ...placement,
      wanted: path.join(path.dirname(placement.wanted), portableName(name)),
      replace: false,
    });
    // FAT drops a dot or a space at the end without a word.
    if (/[. ]$/.test(name) && (await foldsNames(arrival.files.part))) return this.#placeAs(arrival, portable());
    try {
      await this.#placeAs(arrival, placement);
    } catch (error) {
      // FAT and SMB refuse characters that Linux allows.
      if (systemCodeOf(error) !== 'EINVAL' || portableName(name) === name || arrival.path) throw error;
      await arrival.withdraw();
      await this.#placeAs(arrival, portable());
    }
  }

  async #placeAs(arrival: Arrival, placement: Placement): Promise<void> {
    const { wanted, awaitsVerdict, size, details } = placement;
    const { files } = arrival;
    for (;;) {
      const { hold, replaces } = placement.replace
        ? await this.#naming.holdToReplace(wanted, files.part)
        : { hold: await this.#naming.holdFree(wanted), replaces: false };
      const file = path.relative(this.root, hold.file).replaceAll(path.sep, '/');
      const entry = { id: files.id, file, size, ...(replaces && awaitsVerdict && { undecided: true }), details };
      // A verdict can take long, and must take only its own receipt away.
      const written = awaitsVerdict ? Receipt.write(files, [entry], this.what) : this.#shareReceipt(entry);
      await arrival.aimAt(hold, written, awaitsVerdict);
      await placement.synced;
      const stats = awaitsVerdict || placement.withStats ? await disk.lstat(files.part) : undefined;
      if (replaces) return arrival.replace(hold, stats);
      if (await arrival.placeIfFree(hold, stats)) return;
      await arrival.withdraw();
      this.#naming.forget(wanted);
    }
  }
}
