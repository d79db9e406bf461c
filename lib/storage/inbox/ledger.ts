import type { Stats } from 'node:fs';
import path from 'node:path';
import { systemCodeOf } from '../../errors';
import { resolvePath } from '../../obex/session/folder-path';
import { inRounds } from '../../rounds';
import { disk } from '../disk/calls';
import { ignore } from '../errors';
import { holdIfFree } from '../holds';
import { appendToLedger, readLedger, rewriteLedger, type StoredFile } from './ledger-file';

/** Up to so many files are looked at whenever it matters. More get a tenth of the time at most. */
const QUICK_TO_CHECK = 256;
const CHECKS_AT_ONCE = 16;
/** So many entries may be out of date before it is worth finding them. */
const SLACK = 1000;
const FAT_TIME_STEP_MS = 2000;

interface Entry extends StoredFile {
  /** When this process stored it, by a clock that is never set. */
  uptime?: number;
}

function isSameFile({ size, modified }: StoredFile, stats: Stats): boolean {
  // FAT rounds a time when it writes it out.
  const tolerance = stats.mtimeMs % 1000 === 0 ? FAT_TIME_STEP_MS : 0;
  return stats.isFile() && stats.size === size && Math.abs(stats.mtimeMs - modified) <= tolerance;
}

/** A gateway without a clock learns the date only after it starts, which must not age what it stored until then. */
function storedAt({ stored, uptime }: Entry): number {
  return uptime === undefined ? stored : Math.max(stored, Math.floor(Date.now() - (performance.now() - uptime)));
}

/** The files that an inbox stored and announced, oldest first. Only these count towards its limits, and are removed. */
export class Ledger {
  /** Their size in all. It may still count some that were moved away. */
  used = 0;
  readonly #entries = new Map<string, Entry>();
  /** How many lines the file has. Undefined where it must be written anew. */
  #lines?: number;
  #lastCheck = { count: 0, goodUntil: 0 };

  /** Forgets the files that are gone or changed. */
  readonly check = inRounds(async () => {
    const started = performance.now();
    if (this.#entries.size > QUICK_TO_CHECK && started < this.#lastCheck.goodUntil) return;
    const entries = [...this.#entries.values()];
    for (let at = 0; at < entries.length; at += CHECKS_AT_ONCE) {
      await Promise.all(entries.slice(at, at + CHECKS_AT_ONCE).map((entry) => this.#confirm(entry)));
    }
    this.#lastCheck = { count: this.#entries.size, goodUntil: started + 10 * (performance.now() - started) };
  });

  /** What cannot be written now, as on a full disk, goes with the next. */
  readonly #save = inRounds(async (added: Entry[][]) => {
    const [lines, fresh] = [this.#lines, added.flat()];
    this.#lines = undefined;
    if (lines !== undefined && lines <= 2 * this.#entries.size + SLACK) {
      await appendToLedger(this.root, fresh);
      this.#lines = lines + fresh.length;
    } else {
      const all = Array.from(this.#entries.values(), (entry) => ({ ...entry, stored: storedAt(entry) }));
      await rewriteLedger(this.root, all);
      this.#lines = all.length;
    }
  });

  private constructor(private readonly root: string) {}

  static async load(root: string): Promise<Ledger> {
    const ledger = new Ledger(root);
    for (const entry of await readLedger(root)) if (resolvePath([], entry.file)) ledger.#set(entry);
    return ledger;
  }

  sizeOf(file: string): number {
    return this.#entries.get(this.#keyOf(file))?.size ?? 0;
  }

  /** Never rejects. */
  async add(file: string, { size, mtimeMs: modified }: Stats): Promise<void> {
    const entry = { file: this.#keyOf(file), size, modified, stored: Date.now(), uptime: performance.now() };
    this.#set(entry);
    if (this.#entries.size > 2 * this.#lastCheck.count + SLACK) void this.check();
    await this.#save([entry]).catch(ignore);
  }

  /** A peer has moved a file or a folder. Never rejects. */
  async moved(from: string, to: string): Promise<void> {
    const [source, target] = [this.#keyOf(from), this.#keyOf(to)];
    const entries = [...this.#entries.values()];
    const moved = entries.filter(({ file }) => file === source || file.startsWith(`${source}/`));
    if (moved.length === 0) return;
    for (const entry of moved) entry.file = target + entry.file.slice(source.length);
    this.#entries.clear();
    this.used = 0;
    for (const entry of entries) this.#set(entry);
    await this.#save(moved).catch(ignore);
  }

  /** Removes files from the oldest on, while `isDue` says so. Gives their paths. Never rejects. */
  async removeOldest(isDue: (age: number, freed: number) => boolean): Promise<string[]> {
    const removed = [];
    let freed = 0;
    for (const entry of this.#entries.values()) {
      const age = Date.now() - storedAt(entry);
      if (!isDue(age, freed)) {
        // One that was stored while the clock was ahead must not hold up those after it.
        if (age < 0) continue;
        break;
      }
      // One that is being announced or replaced is passed over.
      const hold = holdIfFree(this.#pathOf(entry));
      if (!hold) continue;
      if ((await this.#confirm(entry)) && (await disk.unlink(hold.file).then(() => true, ignore))) {
        this.#forget(entry);
        freed += entry.size;
        removed.push(hold.file);
      }
      hold.release();
    }
    return removed;
  }

  async #confirm(entry: Entry): Promise<boolean> {
    try {
      if (isSameFile(entry, await disk.lstat(this.#pathOf(entry)))) return true;
    } catch (error) {
      if (!['ENOENT', 'ENOTDIR'].includes(systemCodeOf(error) ?? '')) return false;
    }
    this.#forget(entry);
    return false;
  }

  #set(entry: Entry): void {
    const before = this.#entries.get(entry.file);
    if (before) this.#forget(before);
    this.#entries.set(entry.file, entry);
    this.used += entry.size;
  }

  #forget(entry: Entry): void {
    if (this.#entries.get(entry.file) !== entry) return;
    this.#entries.delete(entry.file);
    this.used -= entry.size;
  }

  #keyOf(file: string): string {
    return path.relative(this.root, file).replaceAll(path.sep, '/');
  }

  #pathOf({ file }: Entry): string {
    return path.join(this.root, file);
  }
}
