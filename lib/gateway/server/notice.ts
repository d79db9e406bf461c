import type { Peer } from '../../link';
import type { Attributes } from '../../obex/objects/attributes';
import type { ServerRequest } from '../../obex/server/options';

/** A request as the application hears of it. It survives JSON, so that it can be told again after a crash. */
export interface Notice {
  operation: 'offer' | 'put' | 'get' | 'delete' | 'setpath' | 'copy' | 'move';
  attributes: Attributes;
  folder: string;
  peer: Peer;
  userId?: string;
  /** The name as the peer wrote it, where `attributes.name` had to differ. */
  sentName?: string;
  destName?: string;
  create?: boolean;
  /** The body of a `put`, in memory or on disk. */
  body?: Buffer;
  filename?: string;
  /** A shared folder does the work, so a verdict is all that an answer gives. */
  servedByFolder?: boolean;
  /** It was stored before a restart, and nobody waits for the answer. */
  recovered?: boolean;
}

export function noticeOf(operation: Notice['operation'], request: ServerRequest): Notice {
  const { peer, folder, userId, remoteInfo } = request.connection;
  const {
    name,
    type,
    length,
    time,
    description,
    target = remoteInfo?.target,
    count,
    http,
    appParams,
    headers,
  } = request;
  const attributes = { name, type, length, time, description, target, count, http, appParams, headers };
  return { operation, attributes, folder, peer: { ...peer }, userId };
}

/** Undoes what JSON did to a notice's Buffers and Date. */
export function reviveNotice(saved: unknown): Notice {
  return JSON.parse(JSON.stringify(saved), (key, value: unknown) => {
    const { type, data } = (value ?? {}) as { type?: unknown; data?: unknown };
    if (type === 'Buffer' && Array.isArray(data)) return Buffer.from(data as number[]);
    return key === 'time' && typeof value === 'string' ? new Date(value) : value;
  }) as Notice;
}
