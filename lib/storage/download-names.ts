import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { ignore } from './errors';
import { safeName } from './names';

/** Bounds the memory of a flow that runs for months. */
const MAX_CLAIMS = 20_000;

/** `a.txt` as `a~1f3870be.txt`. The tag depends only on `source`, so the same file always gets the same name. */
function tagged(name: string, source: string): string {
  const tag = createHash('sha256').update(source).digest('hex').slice(0, 8);
  const extension = /(?<=.)(?:\.tar)?\.\w{1,5}$/.exec(name)?.[0] ?? '';
  return `${name.slice(0, name.length - extension.length)}~${tag}${extension}`;
}

/** A peer's name as a local one. Where it has to be changed or cut it is tagged, since others could become the same. */
export function localName(remote: string): string {
  const name = safeName(remote);
  return name === remote ? name : tagged(name ?? 'unnamed', remote);
}

async function areOneFile(first: string, second: string): Promise<boolean> {
  const [a, b] = await Promise.all([stat(first).catch(ignore), stat(second).catch(ignore)]);
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

/** Remembers which remote file each local one holds, so that no other takes its place. */
export class DownloadNames {
  /** By path, without what some disks ignore: case, the form of accents, and a dot or space at the end. */
  readonly #claims = new Map<string, { file: string; source: string }[]>();

  /** Gives `file` for the remote file `source`, or a path beside it if `file` still holds another's copy. */
  async choose(file: string, source: string): Promise<string> {
    const other = path.join(path.dirname(file), tagged(path.basename(file), source));
    if (this.#claimsOn(other).some((claim) => claim.source === source)) return other;
    for (const claim of this.#claimsOn(file)) {
      if (claim.source !== source && (await areOneFile(claim.file, file))) return other;
    }
    return file;
  }

  /** `file` now holds a copy of `source`. */
  claim(file: string, source: string): void {
    const claims = [...this.#claimsOn(file).filter((claim) => claim.file !== file), { file, source }];
    this.#claims.delete(keyOf(file));
    this.#claims.set(keyOf(file), claims);
    if (this.#claims.size > MAX_CLAIMS) this.#claims.delete(this.#claims.keys().next().value ?? '');
  }

  #claimsOn(file: string): { file: string; source: string }[] {
    return this.#claims.get(keyOf(file)) ?? [];
  }
}

function keyOf(file: string): string {
  return file
    .normalize()
    .toLowerCase()
    .replace(/[. ]+$/, '');
}
