import path from 'node:path';
import { disk } from '../disk/calls';
import { type Hold, holdIfFree, holdInTurn } from '../holds';
import { numberedName } from '../names';
import { findFreeNumber, statIfExists } from '../placement';

const REMEMBERED_NAMES = 1024;

/** Whether the disk that holds `file` takes names without case, as FAT and those of Windows and macOS do. */
export async function foldsNames(file: string): Promise<boolean> {
  return (await statIfExists(path.join(path.dirname(file), path.basename(file).toUpperCase()))) !== undefined;
}

/** Chooses and holds the names of new files. */
export class Naming {
  /** The last number given to each name that keeps coming, which saves the search for a free one. */
  readonly #numbers = new Map<string, number>();

  /** A name that nothing has: `wanted`, else that with a number. */
  async holdFree(wanted: string): Promise<Hold> {
    const plain = (await statIfExists(wanted)) ? undefined : holdIfFree(wanted);
    if (plain) {
      this.forget(wanted);
      return plain;
    }
    const [folder, name] = [path.dirname(wanted), path.basename(wanted)];
    const free = this.#numbers.has(wanted) ? 0 : await findFreeNumber(folder, name, 1);
    for (let number = Math.max(free, 1 + (this.#numbers.get(wanted) ?? 0)); ; number++) {
      const hold = holdIfFree(path.join(folder, numberedName(name, number)));
      if (!hold) continue;
      this.#remember(wanted, number);
      return hold;
    }
  }

  /** `wanted`, if it is free or is a file of exactly that name. `part` is any working file, to try the disk with. */
  async holdToReplace(wanted: string, part: string): Promise<{ hold: Hold; replaces: boolean }> {
    // What is kept to bring back must be a file that is there to stay, so this waits for any verdict on it.
    const hold = await holdInTurn(wanted);
    try {
      const holder = await statIfExists(wanted);
      if (!holder) return { hold, replaces: false };
      const isExact =
        !(await foldsNames(part)) || (await disk.readdir(path.dirname(wanted))).includes(path.basename(wanted));
      if (holder.isFile() && isExact) return { hold, replaces: true };
    } catch (error) {
      hold.release();
      throw error;
    }
    hold.release();
    return { hold: await this.holdFree(wanted), replaces: false };
  }

  /** Makes the next choice look at the disk again. */
  forget(wanted: string): void {
    this.#numbers.delete(wanted);
  }

  #remember(wanted: string, number: number): void {
    this.forget(wanted);
    this.#numbers.set(wanted, number);
    for (const oldest of this.#numbers.keys()) {
      if (this.#numbers.size <= REMEMBERED_NAMES) break;
      this.forget(oldest);
    }
  }
}
