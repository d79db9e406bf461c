import { type ErrorCode, messageOf, ObexError, systemCodeOf } from '../errors';
import { ResponseCode } from '../obex/wire/codes';

/** An outbox that is told this keeps trying, so the words must stay as they are. */
export const STORAGE_OUTAGE = 'Its storage is out of order. Try again later.';
const DISK_FAILURES = new Set(['EROFS', 'EIO']);

const FULL: [number, string] = [ResponseCode.databaseFull, 'the disk is full. Free some space'];
const DENIED: [number, string] = [
  ResponseCode.forbidden,
  process.platform === 'win32'
    ? 'permission is denied. Close any program that has it open, and check its Security tab'
    : 'permission is denied. Check the owner and the mode',
];
const MISSING: [number, string] = [ResponseCode.notFound, 'it, or its folder, does not exist'];

const CAUSES: Partial<Record<string, [number, string]>> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EACCES: DENIED,
  EPERM: DENIED,
  ENOENT: MISSING,
  ENOTDIR: MISSING,
  EFBIG: [ResponseCode.entityTooLarge, 'the file is too large for this disk'],
  EROFS: [ResponseCode.forbidden, 'the disk is read-only'],
  EISDIR: [ResponseCode.forbidden, 'it is a folder'],
  ELOOP: [ResponseCode.forbidden, 'it is a symbolic link'],
  EEXIST: [ResponseCode.conflict, 'the name is taken'],
  ENOTEMPTY: [ResponseCode.preconditionFailed, 'the folder is not empty'],
  ENAMETOOLONG: [ResponseCode.urlTooLarge, 'the path is too long'],
};

/** Explains a failure of the file system, with the code that a peer should be told. `attempt` completes "Cannot …". */
export function storageError(attempt: string, cause: unknown, code: ErrorCode = 'OBEX_STORAGE'): ObexError {
  if (cause instanceof ObexError) return cause;
  const [responseCode, reason] = CAUSES[systemCodeOf(cause) ?? ''] ?? [ResponseCode.internalError, messageOf(cause)];
  const error = new ObexError(code, `Cannot ${attempt}: ${reason}.`, { cause, responseCode });
  return DISK_FAILURES.has(systemCodeOf(cause) ?? '') ? asOutage(error) : error;
}

/** Lets the peer know that the fault is not its file's, where the response code alone does not say so. */
export function asOutage(error: ObexError): ObexError {
  const { code, message, cause, responseCode } = error;
  if (responseCode === ResponseCode.databaseFull) return error;
  return new ObexError(code, message, { cause, responseCode, description: STORAGE_OUTAGE });
}

export async function attempt<Result>(what: string, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (cause) {
    throw storageError(what, cause);
  }
}

/** For clean-up, where a failure must not hide the error that led to it. */
export function ignore(): undefined {
  return undefined;
}
