import type { Peer } from '../../link';
import { badSetting } from '../../settings';
import { portableName, safeName } from '../../storage/names';

/** Gives the folders, below the inbox, in which a push is filed. */
export type Subfolder = (peer: Peer, now?: Date) => string[];

const BLANK = /\{([^{}]*)\}/g;

function localDate(now: Date): string {
  return [now.getFullYear(), now.getMonth() + 1, now.getDate()].map((part) => String(part).padStart(2, '0')).join('-');
}

/** A peer chooses its own name, so that is one folder's name and no more, on any disk. */
function asName(text: string): string {
  return portableName(text.replace(/[/\\]/g, '_').replaceAll(':', '-'));
}

const FILLINGS = new Map<string, (peer: Peer, now: Date) => string>([
  ['address', ({ address }) => asName(address)],
  ['name', ({ name, address }) => asName(name?.trim() || address)],
  ['date', (_, now) => localDate(now)],
]);

/** Reads a pattern such as `{name}/{date}`. */
export function parseSubfolder(pattern: string): Subfolder {
  const steps = pattern.split(/[/\\]/).filter((step) => step !== '');
  const isUnknown = [...pattern.matchAll(BLANK)].some(([, blank = '']) => !FILLINGS.has(blank));
  if (isUnknown || steps.some((step) => safeName(step) === undefined)) {
    throw badSetting('subfolder', pattern, 'names of folders, in which {address}, {name} and {date} are filled in');
  }
  return (peer, now = new Date()) =>
    steps.map(
      (step) => safeName(step.replace(BLANK, (_, blank: string) => FILLINGS.get(blank)?.(peer, now) ?? '')) ?? '_',
    );
}
