import { ObexError } from '../errors';
import type { ObexClient } from '../obex/client/client';
import type { OperationOptions } from '../obex/client/options';
import type { BodySink } from '../obex/objects/object';
import { byteLength } from '../obex/wire/byte-queue';
import type { FolderEntry } from '../storage/shared-folder';
import { LISTING_TYPE, parseListing } from './folder-listing';

export const CAPABILITY_TYPE = 'x-obex/capability';

/** Room for about 200,000 entries. */
const MAX_LISTING_SIZE = 16 * 1024 * 1024;

/** Lists the client's current folder. */
export async function listFolder(client: ObexClient, options: OperationOptions = {}): Promise<FolderEntry[]> {
  const { body } = await client.get(
    { type: LISTING_TYPE },
    { ...options, headerMask: undefined, maxSize: MAX_LISTING_SIZE },
  );
  return parseListing(body);
}

/** What the listing of the client's current folder says of `name`. */
export async function findEntry(
  client: ObexClient,
  name: string,
  options?: OperationOptions,
): Promise<FolderEntry | undefined> {
  return (await listFolder(client, options)).find((entry) => entry.name === name);
}

/**
 * Lets `sink` finish only with as many bytes as a listing gave. A device that falters may end a GET early, with Success.
 * But the file may also have shrunk since, so the folder is listed again before it fails.
 */
export function sinkForEntry<Stored>(
  client: ObexClient,
  { name, size = 0 }: FolderEntry,
  sink: BodySink<Stored>,
  options?: OperationOptions,
): BodySink<Stored> {
  let received = 0;
  return {
    write(slices, total) {
      received += byteLength(slices);
      return sink.write(slices, total);
    },
    async finish() {
      const listed = received < size ? (await findEntry(client, name, options).catch(() => undefined))?.size : received;
      if (listed === received) return sink.finish();
      const problem = `${client.peer.address} lists ${JSON.stringify(name)} with ${size} bytes, but sent only ${received}.`;
      throw new ObexError('OBEX_INCOMPLETE', `${problem} Fetch it again.`);
    },
    discard: () => sink.discard(),
  };
}
