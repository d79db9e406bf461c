import type { Duplex } from 'node:stream';

/** Who is at the other end. Plain data: it goes into messages as it is. */
export interface Peer {
  transport: string;
  address: string;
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
  /** Sends what is written, for a bounded time, then frees all that the link holds. Repeatable; never rejects. */
  close(): Promise<void>;
}
