import { type ErrorCode, messageOf, ObexError } from '../../../errors';

/** serialport reports failures as text only: strerror on Unix, its own words or a number on Windows. */
const OPEN_FAILURES: [pattern: RegExp, code: ErrorCode, explain: (path: string) => string][] = [
  [
    /no such (file|device)|file not found|error code 3\b/i,
    'OBEX_NO_DEVICE',
    (path) => `There is no serial port ${path}. Plug the device in, or press the search button beside Port.`,
  ],
  [/cannot lock port|resource busy|access denied/i, 'OBEX_IN_USE', inUse],
  [
    /permission denied|operation not permitted/i,
    'OBEX_PERMISSION',
    (path) =>
      `This user may not open the serial port ${path}. Add the user to the port's group ` +
      `(on most Linux systems: sudo usermod -aG dialout $USER), then log in again or restart the service.`,
  ],
  [
    /is a directory|inappropriate ioctl/i,
    'OBEX_BAD_SETTING',
    (path) => `${path} is not a serial port. Press the search button beside Port to choose one.`,
  ],
];

function inUse(path: string): string {
  return `The serial port ${path} is in use. Stop the other node or program (such as ModemManager) that holds it.`;
}

export function portInUse(path: string): ObexError {
  return new ObexError('OBEX_IN_USE', inUse(path));
}

export function openFailure(path: string, cause: unknown): ObexError {
  const reason = reasonOf(cause);
  const known = OPEN_FAILURES.find(([pattern]) => pattern.test(reason.replaceAll(path, '')));
  if (known) return new ObexError(known[1], known[2](path), { cause });
  const message = `The serial port ${path} did not open (${reason}). Check the device, and that it supports this speed.`;
  return new ObexError('OBEX_UNREACHABLE', message, { cause });
}

export function portLost(path: string, cause: unknown): ObexError {
  const message = `Lost the serial port ${path} (${reasonOf(cause)}). Check the cable and the device.`;
  return new ObexError('OBEX_LINK_LOST', message, { cause });
}

export function portCannot(path: string, action: string, cause: unknown): ObexError {
  const message = `The serial port ${path} cannot ${action} (${reasonOf(cause)}). Change that setting, or use another port.`;
  return new ObexError('OBEX_UNSUPPORTED', message, { cause });
}

function reasonOf(cause: unknown): string {
  return messageOf(cause).replace(/^Error:? /, '');
}
