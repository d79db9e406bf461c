import { type ErrorCode, ObexError } from '../../errors';
import { HeaderId, textOf } from '../wire/headers';
import { describeResponse, ResponseCode } from '../wire/codes';
import type { Packet } from '../wire/packet';

const MAX_QUOTED_LENGTH = 200;

type Meanings = Partial<Record<number, [ErrorCode, string]>>;

const GENERAL: Meanings = {
  [ResponseCode.unauthorized]: ['OBEX_AUTH', 'Check the Password and User ID.'],
  [ResponseCode.forbidden]: ['OBEX_REFUSED', 'The device does not allow this. Check its permissions.'],
  [ResponseCode.notFound]: ['OBEX_NOT_FOUND', 'Check the name and the folder.'],
  [ResponseCode.notAcceptable]: ['OBEX_REFUSED', 'It does not take this request. Check the Service and the name.'],
  [ResponseCode.conflict]: ['OBEX_REFUSED', 'The name may be taken.'],
  [ResponseCode.lengthRequired]: ['OBEX_REFUSED', 'It needs to be told the size of the file first.'],
  [ResponseCode.preconditionFailed]: ['OBEX_REFUSED', 'A folder must be empty before it is deleted.'],
  [ResponseCode.entityTooLarge]: ['OBEX_TOO_LARGE', 'The file is larger than it accepts.'],
  [ResponseCode.unsupportedMediaType]: [
    'OBEX_UNSUPPORTED_TYPE',
    'It does not take this kind of file. Android judges by the extension, and takes neither JSON nor CSV: send it as .txt or in a .zip.',
  ],
  [ResponseCode.notImplemented]: ['OBEX_REFUSED', 'It does not offer this action with this Service.'],
  [ResponseCode.serviceUnavailable]: ['OBEX_BUSY', 'It may be busy or still locked. Unlock it, or try again later.'],
  [ResponseCode.databaseFull]: ['OBEX_REFUSED', 'Its storage is full.'],
};

const SENDING: Meanings = {
  [ResponseCode.forbidden]: [
    'OBEX_REFUSED',
    'Its user may have missed the prompt or declined, or a permission on the device is off.',
  ],
  [ResponseCode.preconditionFailed]: ['OBEX_REFUSED', 'It does not take this file.'],
  [ResponseCode.internalError]: ['OBEX_REFUSED', 'It could not store the file. Check that it has room.'],
};

const NO_EMPTY_FILES: [ErrorCode, string] = ['OBEX_REFUSED', 'The file is empty, and Android takes no empty files.'];
const ONLY_PUSH: [ErrorCode, string] = [
  'OBEX_REFUSED',
  'Object Push only receives files. For folders, or to fetch, move or delete, set the Service to File Transfer, if the device has that.',
];

/** What one answer means depends on what was asked. */
const MEANINGS = {
  connect: {
    [ResponseCode.forbidden]: ['OBEX_REFUSED', 'Its user may have declined, or a permission on the device is off.'],
    [ResponseCode.notFound]: ['OBEX_NO_SERVICE', 'It does not offer that target. Check the Service.'],
    [ResponseCode.notAcceptable]: [
      'OBEX_REFUSED',
      'Check the Service: Android takes files only by Object Push, with no Target.',
    ],
    [ResponseCode.serviceUnavailable]: [
      'OBEX_BUSY',
      'It may be busy or locked, or wait for its user to allow access. Look at it, or try again later.',
    ],
  },
  send: SENDING,
  // Android's library overlooks an empty End-of-Body, and so sees a delete.
  'send-empty': {
    ...SENDING,
    [ResponseCode.lengthRequired]: NO_EMPTY_FILES,
    [ResponseCode.notImplemented]: NO_EMPTY_FILES,
  },
  'browse-inbox': {
    [ResponseCode.badRequest]: ONLY_PUSH,
    [ResponseCode.forbidden]: ONLY_PUSH,
    [ResponseCode.methodNotAllowed]: ONLY_PUSH,
    [ResponseCode.notAcceptable]: ONLY_PUSH,
    [ResponseCode.notImplemented]: ONLY_PUSH,
  },
  other: {},
} satisfies Record<string, Meanings>;

/** `browse-inbox` is a request about stored files, on a connection with no Target. */
export type RequestKind = keyof typeof MEANINGS;

export const CONNECTING = 'to connect';

/** The error for a response that is no success. `what` completes "The peer refused …". */
export function refusalError(response: Packet, address: string, what: string, kind: RequestKind): ObexError {
  const meanings: Meanings = MEANINGS[kind];
  const [code, advice] = meanings[response.code] ?? GENERAL[response.code] ?? ['OBEX_REFUSED', ''];
  const description = textOf(response.headers, HeaderId.description)?.slice(0, MAX_QUOTED_LENGTH);
  const reason = description ? `It says: ${JSON.stringify(description)}` : advice;
  const message = `${address} refused ${what}: ${describeResponse(response.code)}. ${reason}`.trim();
  return new ObexError(code, message, { responseCode: response.code, description });
}
