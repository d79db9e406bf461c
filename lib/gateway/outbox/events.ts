import type { ObexError } from '../../errors';
import type { Peer } from '../../link';
import type { Response } from '../../obex/client/options';
import type { Progress } from '../../obex/objects/object';
import type { Label } from './label';

export interface Delivery extends Label {
  /** An earlier send was never confirmed, so the device may have the file twice. */
  repeated: boolean;
  response: Response;
  peer: Peer;
}

export interface Refusal extends Label {
  error: ObexError;
  /** Where the body is kept. */
  filename: string;
}

export interface Backlog {
  waiting: number;
  bytes: number;
  /** How many refused files are kept. */
  refused: number;
  /** Why the last try failed, until one succeeds. */
  failure?: ObexError;
}

export interface OutboxListeners {
  onDelivered?: (delivery: Delivery) => void;
  onRefused?: (refusal: Refusal) => void;
  /** Something that stops nothing, but that a keeper would want to know. */
  onWarning?: (message: string) => void;
  onBacklog?: (backlog: Backlog) => void;
  /** Is called before each try, and may give a listener for its progress. */
  onTry?: (name: string | undefined) => ((progress: Progress) => void) | undefined;
}
