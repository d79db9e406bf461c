// The names that something in this process is working on. Several servers may share a folder.
import type { Stats } from 'node:fs';
import path from 'node:path';
import { fingerprint } from './placement';

/** A file that has its name while the application decides on it. Peers must not see it yet. */
export interface Undecided {
  fingerprint: string;
  /** Where the file that it replaced is kept. */
  original?: string;
  decided: Promise<void>;
}

export interface Hold {
  readonly file: string;
  readonly released: Promise<void>;
  undecided?: Undecided;
  release(): void;
}

const holds = new Map<string, Hold>();

/** Some disks take names that differ in case or in composition for one. */
function keyOf(file: string): string {
  return file.normalize().toLowerCase();
}

export function isSameHold(first: string, second: string): boolean {
  return keyOf(first) === keyOf(second);
}

export function holdIfFree(file: string): Hold | undefined {
  const key = keyOf(file);
  if (holds.has(key)) return undefined;
  let announce = (): void => undefined;
  const hold: Hold = {
    file,
    released: new Promise((resolve) => (announce = resolve)),
    release() {
      if (holds.get(key) === hold) holds.delete(key);
      announce();
    },
  };
  holds.set(key, hold);
  return hold;
}

/** `check` may throw, to stop the wait for a holder. */
export async function holdInTurn(file: string, check?: (holder: Hold) => void): Promise<Hold> {
  for (;;) {
    const hold = holdIfFree(file);
    if (hold) return hold;
    const holder = holds.get(keyOf(file));
    if (holder) check?.(holder);
    await holder?.released;
  }
}

export function isAnyHeldIn(folder: string): boolean {
  const start = keyOf(folder + path.sep);
  return [...holds.keys()].some((key) => key.startsWith(start));
}

/** It goes by the file too, since on FAT one file answers to several names. */
export function undecidedAt(file: string, stats?: Stats): Undecided | undefined {
  for (const { file: held, undecided } of holds.values()) {
    if (undecided && (held === file || (stats && undecided.fingerprint === fingerprint(stats)))) return undecided;
  }
  return undefined;
}
