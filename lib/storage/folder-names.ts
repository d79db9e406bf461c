import { inRoundsByKey } from '../rounds';
import { disk } from './disk/calls';
import { isPlainName } from './names';

let latest: WeakRef<string[]> | undefined;

/**
 * The names in a folder that peers may see, in order. A client holds them for as long as it takes over its listing, so
 * all those that list one folder share one array for as long as it stays right.
 */
export const namesIn = inRoundsByKey(async (folder): Promise<readonly string[]> => {
  const names = (await disk.readdir(folder)).filter(isPlainName).sort();
  const before = latest?.deref() ?? [];
  // Where a few have come or gone, the rest are still shared.
  let at = 0;
  let isSame = before.length === names.length;
  for (const [index, name] of names.entries()) {
    while ((before[at] ?? name) < name) at++;
    if (before[at] === name) names[index] = before[at] ?? name;
    else isSame = false;
  }
  if (isSame) return before;
  latest = new WeakRef(names);
  return names;
});
