import { readFile } from 'node:fs/promises';
import { ObexError } from '../../lib/errors';
import type { Notice } from '../../lib/gateway/server/notice';
import { oneAtATime } from '../../lib/rounds';
import { choiceSetting, type Settings } from '../../lib/settings';
import { attempt } from '../../lib/storage/errors';
import { asPayload } from '../shared/message/payload';

const OUTPUTS = ['auto', 'buffer', 'text', 'path'] as const;
/** A photo fits, and a film does not. */
const AUTO_LOAD_LIMIT = 16 * 1024 * 1024;

/** Undefined keeps to a Buffer from memory, and no payload from a folder. */
export type Output = (typeof OUTPUTS)[number] | undefined;

export function outputSetting(config: Settings): Output {
  const output = choiceSetting(config, 'output', OUTPUTS);
  if (output === 'path' && choiceSetting(config, 'store', ['memory', 'folder']) !== 'folder') {
    throw new ObexError('OBEX_BAD_SETTING', 'A file in memory has no path. Set Store to a folder, or change Output.');
  }
  return output;
}

/** Whether every file is read into memory, whatever its size. */
export function loadsWholeFiles(config: Settings): boolean {
  return outputSetting(config) === 'buffer' || outputSetting(config) === 'text';
}

const inTurn = oneAtATime();

/** One at a time, so that files that end together leave Node's threads to other flows. */
function load(file: string): Promise<Buffer> {
  return inTurn(() => attempt(`read ${JSON.stringify(file)}`, readFile(file)));
}

/** What `msg.payload` holds for an object that has arrived. */
export async function payloadOf(notice: Notice, output: Output): Promise<Buffer | string | undefined> {
  const { operation, body, filename, attributes } = notice;
  if (body) return asPayload(body, output, attributes.type);
  if (operation !== 'put' || filename === undefined || output === undefined) return undefined;
  if (output === 'path' || (output === 'auto' && (attributes.length ?? 0) > AUTO_LOAD_LIMIT)) return filename;
  return asPayload(await load(filename), output, attributes.type);
}
