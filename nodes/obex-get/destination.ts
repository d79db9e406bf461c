// Where on this machine a fetched file goes.
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { booleanSetting } from '../../lib/settings';
import { DownloadNames, localName } from '../../lib/storage/download-names';
import { rootedPath, type Turn } from '../shared/device/device-node';
import { localPath, typedField } from '../shared/message/fields';
import { asText, badInput } from '../shared/message/message';
import { namesStoredFile, originOf } from '../shared/message/origin';

/** One for all nodes, since several may save into one folder, and so that it outlasts a deploy. */
const names = new DownloadNames();

/** A file that the user named, or a folder that takes files under their own names. */
export type Place = { file: string } | { folder: string };

/** Where an earlier node's file is in `msg.filename`, only that same file may take its place. */
function placeAfterEarlierFile({ msg }: Turn, file: string, name: string | undefined): Place {
  const earlier = originOf(msg);
  if (earlier.saveFolder !== undefined) return { folder: earlier.saveFolder };
  if (earlier.event !== 'arrived' && earlier.name === name) return { file };
  const problem = `msg.filename is still ${JSON.stringify(file)}, the file of an earlier node, which would be overwritten.`;
  throw badInput(`${problem} Fill in Save as, or set msg.filename to another path.`);
}

export async function placeFor(turn: Turn, name: string | undefined): Promise<Place> {
  const { msg } = turn;
  const own = await typedField(turn, msg, 'filename', 'Save as');
  const chosen = asText(own ?? msg.filename, 'path to save to');
  if (chosen === undefined) throw badInput('No path to save to. Fill in Save as, or set msg.filename.');
  const target = localPath(turn, chosen);
  if (own === undefined && namesStoredFile(msg)) return placeAfterEarlierFile(turn, target, name);
  const isFolder = /[/\\]$/.test(chosen) || (await stat(target).catch(() => undefined))?.isDirectory();
  return isFolder ? { folder: target } : { file: target };
}

export interface Source {
  address: string;
  folder: string;
  name: string | undefined;
}

/** The path to write. Call `claim` once the file is there. */
export async function destination(
  { config }: Turn,
  place: Place,
  source: Source,
): Promise<{ file: string; claim: () => void }> {
  if ('file' in place) return { file: place.file, claim: () => undefined };
  // A name may bring folders of its own, as `telecom/pb.vcf` does.
  const last = source.name?.split(/[/\\]/).findLast(Boolean);
  const steps = booleanSetting(config, 'keepFolders') ? rootedPath(source.folder).split('/').filter(Boolean) : [];
  const wanted = path.join(place.folder, ...steps.map(localName), last === undefined ? 'unnamed' : localName(last));
  const key = JSON.stringify([source.address, source.folder, source.name]);
  const file = await names.choose(wanted, key);
  return { file, claim: () => names.claim(file, key) };
}
