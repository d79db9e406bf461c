import type { ObexClient } from '../obex/client/client';
import type { OperationOptions } from '../obex/client/options';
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
