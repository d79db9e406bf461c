import { ObexError } from '../../errors';
import type { Channel } from '../channel/channel';
import { isType, VCARD_TYPE } from '../objects/media-type';
import type { BodySink, ObexObject, Progress } from '../objects/object';
import type { AuthOptions } from '../session/auth';
import { Opcode } from '../wire/codes';
import type { Header } from '../wire/headers';
import type { OperationOptions } from './options';
import type { RequestKind } from './refusal';

/** How the peer has taken the offer of Single Response Mode. */
export type SrmOutcome = 'accepted' | 'declined' | 'hung-up';

/** What an operation needs to know of its connection. */
export interface ConnectionState {
  channel: Channel;
  auth: AuthOptions;
  offerSrm: boolean;
  srmOutcome?: SrmOutcome;
  hasTarget?: boolean;
  connectionId?: number;
}

export interface Request extends OperationOptions {
  opcode: number;
  /** Completes "The peer refused …". */
  what: string;
  object: ObexObject;
  /** Headers that the mask does not apply to. */
  required?: Header[];
  /** Fixed fields. A request that has them must fit in one packet. */
  fields?: Buffer;
  sink?: BodySink<unknown>;
  maxSize?: number;
}

export function aborted(): ObexError {
  return new ObexError('OBEX_ABORTED', 'The operation was aborted.');
}

export function unconfirmed({ what }: Request, cause: ObexError): ObexError {
  const doubt = `The request ${what} was sent whole but never answered, so it may have taken effect.`;
  return new ObexError('OBEX_UNCONFIRMED', `${doubt} It is not sent again. ${cause.message}`, { cause });
}

export function kindOf({ opcode, object }: Request, { hasTarget }: ConnectionState, sent: Progress): RequestKind {
  if (object.body !== undefined) return sent.total === 0 ? 'send-empty' : 'send';
  // An inbox may give its owner's card, which is asked for by its type alone.
  const isForCard = opcode === Opcode.get && !object.name && isType(object.type, VCARD_TYPE);
  return hasTarget || isForCard ? 'other' : 'browse-inbox';
}
