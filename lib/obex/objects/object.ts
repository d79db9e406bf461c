import { Readable } from 'node:stream';
import type { Attributes } from './attributes';

/** Reads a source for its sender's eyes only, who gives the chunks back to their slabs. */
export const LEND_CHUNKS = Symbol('lend chunks');

/** A body that is read as it is sent. A Node stream is one. */
export interface BodySource extends AsyncIterable<Uint8Array | string> {
  /** Its size in bytes, where that is known. */
  readonly size?: number;
  [LEND_CHUNKS]?(): AsyncIterator<Buffer>;
}

export type Body = Uint8Array | string | BodySource;

/** An object to send. With no `body` a PUT means delete, which differs from an empty body. */
export interface ObexObject extends Attributes {
  body?: Body;
}

/** Where a body goes as it arrives. A body ends in a `finish` that succeeds, or else in `discard`. */
export interface BodySink<Stored> {
  /** Takes the next bytes of `total`. Returning a promise holds the sender back until it settles. */
  write(slices: Buffer[], total?: number): Promise<void> | undefined;
  /** The body is whole. */
  finish(): Promise<Stored> | Stored;
  /** The transfer failed: leave nothing behind. */
  discard(): Promise<void> | undefined;
}

export interface Progress {
  /** How much of the body has been sent or received. */
  bytes: number;
  total: number | undefined;
}

/** The most that is gathered in memory for one object, unless `maxSize` says otherwise. */
export const DEFAULT_MEMORY_LIMIT = 256 * 1024 * 1024;

/** Takes charge of a body while `send` runs. A stream that fails before it is read would otherwise end the process. */
export function holdingBody<Result>(body: Body | undefined, send: () => Promise<Result>): Promise<Result> {
  if (!(body instanceof Readable)) return send();
  body.on('error', () => undefined);
  return send().finally(() => body.destroy());
}
