import type { ObexError } from '../errors';
import type { Link } from '../link';
import type { Service } from '../services';
import type { Settings } from '../settings';

export interface ConnectOptions {
  service: Service;
  /** Ends the attempt, which then frees what it held and rejects with the signal's reason. Ignored once connected. */
  signal: AbortSignal;
}

export interface ListenOptions {
  service: Service;
  /** A peer has arrived. The receiver owns the link and closes it. */
  onLink: (link: Link) => void;
  /** Something that the user should hear of, such as a sender turned away. The listener carries on. */
  onWarning: (error: ObexError) => void;
  /** The listener is of no more use, as when its adapter is unplugged. The owner closes it and listens again. */
  onDown: (error: ObexError) => void;
  /** The listener's `description` has changed. */
  onChange?: () => void;
}

export interface Listener {
  /** Where it listens, in a few words for a status line: `127.0.0.1:650`. */
  readonly description: string;
  /** The TCP port or RFCOMM channel in use, which matters when it was chosen automatically. */
  readonly port?: number;
  /** Stops listening and frees every port and timer. Repeatable; never rejects. */
  close(): Promise<void>;
}

/** A device that a search found, or one that is paired, as plain data. */
export interface DiscoveredDevice {
  transport: string;
  address: string;
  name?: string;
  /** The OBEX services that it is known to offer. */
  services: string[];
  /** The link fields that select this device in an `obex-device`. */
  link: Record<string, string | number>;
  paired?: boolean;
  /** Whether it answered just now. Left out by a transport that lists only what is there. */
  inRange?: boolean;
  /** The strength of its signal in dBm, where the search heard it. */
  rssi?: number;
}

/** One way of reaching peers. Each reads its own link fields from `settings`, and fails with an ObexError. */
export interface Transport {
  connect(settings: Settings, options: ConnectOptions): Promise<Link>;
  listen?(settings: Settings, options: ListenOptions): Promise<Listener>;
  discover?(settings: Settings, options: { signal: AbortSignal }): Promise<DiscoveredDevice[]>;
}
