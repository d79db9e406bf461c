import type { PairingEvent } from '../../pairing-event';
import type { Adapter } from '../adapter';

const listeners = new Set<{ adapter: string | undefined; listener: (event: PairingEvent) => void }>();

/** Reports pairing on an adapter, whoever in this process opened it. Gives the function that stops this. */
export function watchPairing(adapter: string | undefined, listener: (event: PairingEvent) => void): () => void {
  const entry = { adapter, listener };
  listeners.add(entry);
  return () => void listeners.delete(entry);
}

export function announce(on: Adapter, event: PairingEvent): void {
  for (const { adapter, listener } of [...listeners]) if (on.answersTo(adapter)) listener(structuredClone(event));
}
