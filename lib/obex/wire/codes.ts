/** Set on the last packet of a request, and on every response. */
export const FINAL = 0x80;

/** Request codes, without the Final bit. */
export const Opcode = {
  connect: 0x00,
  disconnect: 0x01,
  put: 0x02,
  get: 0x03,
  setpath: 0x05,
  action: 0x06,
  session: 0x07,
  abort: 0x7f,
} as const;

export type Operation = keyof typeof Opcode;

const OPERATIONS = new Map(Object.entries(Opcode).map(([name, code]) => [code as number, name as Operation]));

export function operationOf(requestCode: number): Operation | undefined {
  return OPERATIONS.get(requestCode & ~FINAL);
}

export const SetPathFlag = { parent: 0x01, doNotCreate: 0x02 } as const;

/** In the order of their ActionId values. */
export const ACTIONS = ['copy', 'move', 'set-permissions'] as const;
export type Action = (typeof ACTIONS)[number];

/** Response codes as they are on the wire, Final bit included. */
export const ResponseCode = {
  continue: 0x90,
  success: 0xa0,
  created: 0xa1,
  accepted: 0xa2,
  nonAuthoritative: 0xa3,
  noContent: 0xa4,
  resetContent: 0xa5,
  partialContent: 0xa6,
  multipleChoices: 0xb0,
  movedPermanently: 0xb1,
  movedTemporarily: 0xb2,
  seeOther: 0xb3,
  notModified: 0xb4,
  useProxy: 0xb5,
  badRequest: 0xc0,
  unauthorized: 0xc1,
  paymentRequired: 0xc2,
  forbidden: 0xc3,
  notFound: 0xc4,
  methodNotAllowed: 0xc5,
  notAcceptable: 0xc6,
  proxyAuthenticationRequired: 0xc7,
  requestTimeout: 0xc8,
  conflict: 0xc9,
  gone: 0xca,
  lengthRequired: 0xcb,
  preconditionFailed: 0xcc,
  entityTooLarge: 0xcd,
  urlTooLarge: 0xce,
  unsupportedMediaType: 0xcf,
  internalError: 0xd0,
  notImplemented: 0xd1,
  badGateway: 0xd2,
  serviceUnavailable: 0xd3,
  gatewayTimeout: 0xd4,
  versionNotSupported: 0xd5,
  databaseFull: 0xe0,
  databaseLocked: 0xe1,
} as const;

export function isSuccess(code: number): boolean {
  return (code & 0xf0) === ResponseCode.success;
}

/** Whether `code` can end an operation. */
export function isFinalResponse(code: number): boolean {
  return Number.isInteger(code) && code >= ResponseCode.success && code <= 0xff;
}

export function hex(byte: number): string {
  return `0x${byte.toString(16).toUpperCase().padStart(2, '0')}`;
}

/** `Not Found (0xC4)` */
export function describeResponse(code: number): string {
  const name = Object.entries(ResponseCode).find(([, value]) => value === code)?.[0] ?? 'response';
  const words = name.replace(/[A-Z]/g, ' $&').replace(/^./, (first) => first.toUpperCase());
  return `${words} (${hex(code)})`;
}

/** Reads `195`, `"0xC3"`, `"C3"` or a name in any spelling, such as `"not-found"`. */
export function parseResponseCode(value: string | number): number | undefined {
  const text = String(value)
    .replace(/[\s_-]/g, '')
    .toLowerCase();
  const named = Object.entries(ResponseCode).find(([name]) => name.toLowerCase() === text)?.[1];
  const code =
    text === 'ok' ? ResponseCode.success : (named ?? Number(/^[a-f][\da-f]$/.test(text) ? `0x${text}` : text));
  return isFinalResponse(code) ? code : undefined;
}
