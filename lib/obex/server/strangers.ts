import type { Peer } from '../../link';

/** A program that knows the password has given it by then. */
const GRACE_MS = 2000;

/** A client that has yet to give the password. */
export interface Stranger {
  readonly peer: Peer;
  readonly arrivedAt: number;
}

/**
 * Chooses who makes way for a newcomer at a full server: the oldest from the address that has the most, if that has more
 * than its share or the client has had its chance. `strangers` are in the order of their arrival.
 */
export function whoMakesWay<Client extends Stranger>(
  strangers: readonly Client[],
  newcomer: Peer,
  now = performance.now(),
): Client | undefined {
  const counts = new Map<string, number>();
  const countOf = ({ address }: Peer): number => counts.get(address) ?? 0;
  for (const { peer } of strangers) counts.set(peer.address, countOf(peer) + 1);
  return strangers
    .toSorted((a, b) => countOf(b.peer) - countOf(a.peer))
    .find(({ peer, arrivedAt }) => countOf(peer) > countOf(newcomer) + 1 || now - arrivedAt >= GRACE_MS);
}
