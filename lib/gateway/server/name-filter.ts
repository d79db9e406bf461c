import { refusal } from '../../obex/server/options';
import { ResponseCode } from '../../obex/wire/codes';
import { portableName } from '../../storage/names';

/** Matches `*` and `?` without case. A regular expression could take exponential time over a peer's name. */
function matches(pattern: string, name: string): boolean {
  const wanted = Array.from(pattern.normalize().toLowerCase());
  const text = Array.from(name.normalize().toLowerCase());
  let star: { at: number; from: number } | undefined;
  let at = 0;
  for (let index = 0; index < text.length;) {
    if (wanted[at] === '*') {
      star = { at: ++at, from: index };
    } else if (wanted[at] === '?' || wanted[at] === text[index]) {
      at++;
      index++;
    } else if (star) {
      at = star.at;
      index = ++star.from;
    } else {
      return false;
    }
  }
  return wanted.slice(at).every((mark) => mark === '*');
}

export interface NameRules {
  /** Patterns such as `*.jpg`. With none, every name is accepted. */
  acceptNames: readonly string[];
  refuseNames: readonly string[];
}

export function checkName(name: string, { acceptNames, refuseNames }: NameRules): void {
  // FAT and Windows drop dots and spaces at the end, here or wherever the file is copied to.
  const spellings = [name, name.replace(/(?<![. ])[. ]+$/, ''), portableName(name)];
  const rule = refuseNames.some((pattern) => spellings.some((spelling) => matches(pattern, spelling)))
    ? 'Refuse names'
    : acceptNames.length > 0 && !acceptNames.some((pattern) => matches(pattern, name)) && 'Accept names';
  if (rule) throw refusal(ResponseCode.forbidden, `The name ${JSON.stringify(name)} is ruled out by "${rule}".`);
}
