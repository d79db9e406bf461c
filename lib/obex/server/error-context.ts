import { ObexError } from '../../errors';
import type { ServerConnection, ServerRequest } from './options';

const MAX_SHOWN = 100;

/** A peer's own words, made fit for one line of a log. */
export function oneLine(text: string): string {
  const shown = text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN - 1)}…` : text;
  return shown.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, '\ufffd');
}

/** Starts the message with the peer, and the file where there is one: `"a.jpg" from pump-3 (10.0.0.7): …`. */
export function inContext(error: ObexError, { peer, operation }: ServerConnection, request?: ServerRequest): ObexError {
  const who = peer.name ? `${oneLine(peer.name)} (${peer.address})` : peer.address;
  const what = request?.name ? `"${oneLine(request.name)}" ${operation === 'put' ? 'from' : 'for'} ` : '';
  const { code, message, responseCode, cause } = error;
  return new ObexError(code, `${what}${who}: ${message}`, { responseCode, cause });
}
