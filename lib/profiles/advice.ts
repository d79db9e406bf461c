import { type ErrorCode, ObexError } from '../errors';
import { CONNECTING } from '../obex/client/refusal';
import { describeResponse } from '../obex/wire/codes';

/** Whether the peer turned down the connection itself, rather than a request on it. */
export function refusedToConnect({ message }: ObexError): boolean {
  return message.includes(` refused ${CONNECTING}:`);
}

/** Puts what a refusal means in one profile in the place of the general advice. The peer's own words stay. */
export function withAdvice(error: ObexError, advice: string, code: ErrorCode = error.code): ObexError {
  const { message, responseCode } = error;
  const verdict = responseCode === undefined ? undefined : `: ${describeResponse(responseCode)}.`;
  const isGeneral = verdict !== undefined && message.includes(verdict) && !message.includes(`${verdict} It says:`);
  const facts = isGeneral ? message.slice(0, message.lastIndexOf(verdict) + verdict.length) : message;
  return new ObexError(code, `${facts} ${advice}`, { cause: error, responseCode });
}
