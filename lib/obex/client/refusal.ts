import { type ErrorCode, ObexError } from '../../errors';
import { HeaderId, textOf } from '../wire/headers';
import { describeResponse, ResponseCode } from '../wire/codes';
import type { Packet } from '../wire/packet';

const MAX_QUOTED_LENGTH = 200;

const MEANINGS: Partial<Record<number, [ErrorCode, string]>> = {
  [ResponseCode.unauthorized]: ['OBEX_AUTH', 'Check the password and user ID.'],
  [ResponseCode.forbidden]: ['OBEX_REFUSED', 'Its user may have declined, or a permission on the device is off.'],
  [ResponseCode.notFound]: ['OBEX_NOT_FOUND', 'Check the name and the folder.'],
  [ResponseCode.notAcceptable]: ['OBEX_REFUSED', 'Check the service: a push takes no target and no folder.'],
  [ResponseCode.conflict]: ['OBEX_REFUSED', 'The name may be taken.'],
  [ResponseCode.lengthRequired]: ['OBEX_REFUSED', 'It needs a length above zero: Android takes no empty files.'],
  [ResponseCode.preconditionFailed]: ['OBEX_REFUSED', 'A folder must be empty before it is deleted.'],
  [ResponseCode.entityTooLarge]: ['OBEX_TOO_LARGE', 'The object is larger than it accepts.'],
  [ResponseCode.unsupportedMediaType]: [
    'OBEX_UNSUPPORTED_TYPE',
    'Android judges by the extension, and takes neither JSON nor CSV: send it as .txt or in a .zip.',
  ],
  [ResponseCode.notImplemented]: ['OBEX_REFUSED', 'It does not offer this operation on this service.'],
  [ResponseCode.serviceUnavailable]: ['OBEX_BUSY', 'It may be busy or still locked. Unlock it, or try again later.'],
  [ResponseCode.databaseFull]: ['OBEX_REFUSED', 'Its storage is full.'],
};

const NO_SERVICE: [ErrorCode, string] = ['OBEX_NO_SERVICE', 'It does not offer that target. Check the service.'];

export const CONNECTING = 'to connect';

/** The error for a response that is no success. `what` completes "The peer refused …". */
export function refusalError(response: Packet, address: string, what: string): ObexError {
  const isUnknownTarget = what === CONNECTING && response.code === ResponseCode.notFound;
  const [code, advice] = isUnknownTarget ? NO_SERVICE : (MEANINGS[response.code] ?? ['OBEX_REFUSED', '']);
  const description = textOf(response.headers, HeaderId.description)?.slice(0, MAX_QUOTED_LENGTH);
  const reason = description ? `It says: ${JSON.stringify(description)}` : advice;
  const message = `${address} refused ${what}: ${describeResponse(response.code)}. ${reason}`.trim();
  return new ObexError(code, message, { responseCode: response.code });
}
