import type { Peer } from '../../link';

/** A device that wants to pair. */
export interface PairingRequest {
  peer: Peer;
  /** The digits that the device shows too. One with no screen has none. */
  code?: string;
  /** What to type on a device from before Bluetooth 2.1. */
  pin?: string;
  /** It has a key here already. BlueZ does not tell when that is replaced, so no `paired` will follow. */
  again?: boolean;
}

/** What happens around pairing on one adapter, as plain data. `confirm` waits for an answer. */
export type PairingEvent =
  | { event: 'opened'; name: string; seconds: number }
  | { event: 'closed' }
  | ({ event: 'confirm' | 'accepted' | 'rejected' | 'failed' | 'paired' } & PairingRequest);
