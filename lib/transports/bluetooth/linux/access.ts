import { ObexError } from '../../../errors';
import { labelOf } from '../address';
import type { Access } from '../settings';
import type { Device } from './adapter';

/** Why a sender is turned away, or undefined if it may come in. */
export function refusalOf({ allow, allowedAddresses }: Access, { peer, paired }: Device): ObexError | undefined {
  if (allow === 'paired' && !paired) {
    const wayOut = "Press Pair now in this node's form, or change Allow.";
    return new ObexError('OBEX_NOT_PAIRED', `Turned away ${labelOf(peer)}, which is not paired. ${wayOut}`);
  }
  if (allow === 'list' && !allowedAddresses.includes(peer.address)) {
    return new ObexError(
      'OBEX_NOT_ALLOWED',
      `Turned away ${labelOf(peer)}, which is not on the list. Add it to Addresses.`,
    );
  }
  return undefined;
}
