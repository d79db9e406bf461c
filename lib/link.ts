import type { Duplex } from 'node:stream';
import type { ObexError } from './errors';

/** Who is at the other end. Plain data: it goes into messages as it is. */
export interface Peer {
  transport: string;
  address: string;
  /** Over TLS, the name in its certificate, where that was verified. */
  name?: string;
}

/** What a transport gives the protocol: a byte stream, and the few facts about it that OBEX must respect. */
export interface Link {
  /** Carries bytes both ways, with backpressure. A lost link destroys it, with an ObexError where the cause is known. */
  readonly stream: Duplex;
  readonly peer: Peer;
  /** Each write arrives as one unit (L2CAP, USB), so it must hold exactly one packet. */
  readonly keepsBoundaries?: boolean;
  /** The largest packets that the link can carry, where that is less than 65535. */
  readonly maxSendPacket?: number;
  readonly maxReceivePacket?: number;
  /** Peers on this kind of link may be offered Single Response Mode. */
  readonly allowsStreaming?: boolean;
  /** Once a write has called back, the link has no more use for its buffer. Such a link is also written to in batches. */
  readonly copiesWrites?: boolean;
  /** A bare line: it can carry noise, and does not tell when one peer leaves and the next arrives. */
  readonly noisy?: boolean;
  /** Says why the link was lost before the peer had sent a packet, where the transport can tell. */
  readonly explainHangUp?: (cause?: Error) => ObexError;
  /** The only Target that the peer takes, where the transport has learnt that. */
  readonly target?: string;
  /** Sends what is written, for a bounded time, then frees all that the link holds. Repeatable; never rejects. */
  close(): Promise<void>;
}
