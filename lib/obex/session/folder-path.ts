/** A peer's folders, from its root down. */
export type FolderPath = readonly string[];

/** Follows `path` (`a/b`, `..`, `/`; either kind of slash) from `start`. Gives undefined where it climbs above the root. */
export function resolvePath(start: FolderPath, path: string): string[] | undefined {
  const result = /^[/\\]/.test(path) ? [] : [...start];
  for (const step of path.split(/[/\\]/)) {
    if (step === '..') {
      if (result.pop() === undefined) return undefined;
    } else if (step !== '' && step !== '.') {
      result.push(step);
    }
  }
  return result;
}

export function formatPath(path: FolderPath): string {
  return `/${path.join('/')}`;
}
