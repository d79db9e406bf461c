import { utimes } from 'node:fs/promises';
import { messageOf } from '../../lib/errors';
import type { ObexClient } from '../../lib/obex/client/client';
import type { Attributes } from '../../lib/obex/objects/attributes';
import { guessType } from '../../lib/obex/objects/media-type';
import { memorySink } from '../../lib/obex/objects/memory-sink';
import { type BodySink, DEFAULT_MEMORY_LIMIT } from '../../lib/obex/objects/object';
import { findEntry, sinkForEntry } from '../../lib/profiles/file-transfer';
import { booleanSetting, choiceSetting } from '../../lib/settings';
import { safeName } from '../../lib/storage/names';
import type { FolderEntry } from '../../lib/storage/shared-folder';
import { downloadSink } from '../../lib/storage/sinks';
import { type Message, warnOnce } from '../shared/base/node';
import { progressDisplay } from '../shared/base/progress';
import { headerMaskSetting, maxSizeSetting } from '../shared/base/settings';
import type { Turn } from '../shared/device/device-node';
import { attributeFields, withObex } from '../shared/message/message';
import { namesStoredFile, noteStored } from '../shared/message/origin';
import { asPayload } from '../shared/message/payload';
import { destination, placeFor } from './destination';

const OUTPUTS = ['buffer', 'auto', 'text', 'file', 'path'] as const;
const PLAIN_TEXT = { 'content-type': 'text/plain; charset=utf-8' };

export interface Wanted {
  request: Attributes;
  /** What it is called here. */
  name: string | undefined;
  folder: unknown;
  /** What a listing said of it. */
  entry?: FolderEntry;
}

/** Most devices tell a file's time only in their listing. */
async function listedTime(
  { device, signal }: Turn,
  client: ObexClient,
  { request, entry }: Wanted,
): Promise<Date | undefined> {
  if (entry || device.service !== 'file-transfer' || !request.name) return entry?.modified;
  return (await findEntry(client, request.name, { signal }).catch(() => undefined))?.modified;
}

/** The file is whole by now, so it is no failure if this does not work. */
async function keepTime({ node }: Turn, file: string, time: Date | undefined): Promise<void> {
  if (!time) warnOnce(node, 'The device gives no time for a file, so the copy has the time of fetching.');
  else
    await utimes(file, new Date(), time).catch((error: unknown) =>
      node.warn(`The file's time was not kept: ${messageOf(error)}`),
    );
}

/** Fetches one object into the message, or onto the disk. */
export async function fetchObject(turn: Turn, wanted: Wanted): Promise<Message> {
  const { msg, config, status, signal } = turn;
  const { request, name, entry } = wanted;
  const output = choiceSetting(config, 'output', OUTPUTS) ?? 'buffer';
  const place = output === 'file' || output === 'path' ? await placeFor(turn, name) : undefined;
  const keepsTime = place && booleanSetting(config, 'keepTime');
  const maxSize = maxSizeSetting(config) ?? (place ? Infinity : DEFAULT_MEMORY_LIMIT);
  const headerMask = headerMaskSetting(config);

  const client = await turn.openAt(wanted.folder);
  const { folder, peer } = client;
  const target = place && (await destination(turn, place, { address: peer.address, folder, name }));
  const sink: BodySink<Buffer | string> = target ? await downloadSink(target.file) : memorySink();
  const show = progressDisplay(status, name, peer);
  let length = 0;
  const { body, code, ...attributes } = await client.get(request, {
    ...{ signal, headerMask, maxSize },
    sink: entry ? sinkForEntry(client, entry, sink, { signal }) : sink,
    onProgress(progress) {
      length = progress.bytes;
      show(progress);
    },
  });
  target?.claim();

  const type = attributes.type ?? guessType(name ?? '') ?? request.type;
  if (typeof body === 'string') {
    if (keepsTime) await keepTime(turn, body, (attributes.time ??= await listedTime(turn, client, wanted)));
    msg.filename = body;
    if (output === 'path') msg.payload = body;
    else delete msg.payload;
  } else {
    msg.payload = asPayload(body, output, type);
    // An http response node would serve a device's text as a web page, scripts and all.
    if (output === 'auto' && typeof msg.payload === 'string' && msg.res) msg.headers ??= { ...PLAIN_TEXT };
    // A write file node would put this body in the earlier file's place.
    if (namesStoredFile(msg)) delete msg.filename;
  }
  show.done(`got ${name ?? 'a file'}`);
  const described = attributeFields({ ...attributes, name: name ?? safeName(attributes.name), type, length });
  withObex(msg, { ...described, operation: 'get', folder, code, peer: { ...peer } });
  return place ? noteStored(msg, 'folder' in place ? place.folder : undefined) : msg;
}
