import { messageOf, ObexError, systemCodeOf } from '../../../errors';
import { labelOf } from '../address';
import type { Device } from './adapter';

const OUT_OF_REACH = ['EHOSTDOWN', 'ETIMEDOUT'];
const KEY_REJECTED = ['EACCES', 'EBADE'];
const TURNED_DOWN = ['ECONNREFUSED', 'ECONNRESET', 'ENOTCONN'];

/** Whether RFCOMM could fare better than the L2CAP connection that failed with `error`. */
export function isWorthRfcomm(error: unknown): boolean {
  return !['EHOSTDOWN', ...KEY_REJECTED].includes(systemCodeOf(error) ?? '');
}

/** For a device that is in reach, and does not want us. */
export function turnedAway({ peer, paired }: Device, cause?: unknown): ObexError {
  const label = labelOf(peer);
  if (!paired) {
    const wayOut = "Press Pair now in the device's form, and confirm on both sides.";
    return new ObexError('OBEX_NOT_PAIRED', `${label} turned this machine away: they are not paired. ${wayOut}`, {
      cause,
    });
  }
  const wayOut = 'Allow the connection on the device. If it has forgotten this machine, pair them again.';
  return new ObexError('OBEX_REFUSED', `${label} turned the connection down. ${wayOut}`, { cause });
}

/** Explains the system error of a failed connection. `manualChannel` is the channel, if the user chose it. */
export function connectError(cause: unknown, device: Device, manualChannel?: number): ObexError {
  if (cause instanceof ObexError) return cause;
  const code = systemCodeOf(cause) ?? '';
  const label = labelOf(device.peer);
  const details = { cause };
  if (OUT_OF_REACH.includes(code)) {
    const wayOut = 'Check that it is in range with Bluetooth on, and that the address is right.';
    return new ObexError('OBEX_UNREACHABLE', `${label} does not answer. ${wayOut}`, details);
  }
  if (KEY_REJECTED.includes(code) && device.paired) {
    const wayOut = "In the device's form, remove it under Paired devices, then press Pair now.";
    return new ObexError('OBEX_NOT_PAIRED', `${label} no longer knows this machine. ${wayOut}`, details);
  }
  if (code === 'ECONNREFUSED' && manualChannel !== undefined) {
    const wayOut = `Leave Channel blank to look the service up${device.paired ? '' : ', or pair with the device'}.`;
    return new ObexError(
      'OBEX_NO_SERVICE',
      `${label} takes no connection on channel ${manualChannel}. ${wayOut}`,
      details,
    );
  }
  if ([...KEY_REJECTED, ...TURNED_DOWN].includes(code)) return turnedAway(device, cause);
  if (code === 'EBUSY') {
    const wayOut = 'Use one obex-device for each service of a device, and close other programs that talk to it.';
    return new ObexError(
      'OBEX_IN_USE',
      `This machine is already connected to that service of ${label}. ${wayOut}`,
      details,
    );
  }
  if (code === 'EHOSTUNREACH' || code === 'ECONNABORTED') {
    const message = `The Bluetooth adapter went off or dropped the link while connecting to ${label}. Check its power.`;
    return new ObexError('OBEX_ADAPTER_OFF', message, details);
  }
  return new ObexError('OBEX_UNREACHABLE', `Cannot connect to ${label} (${messageOf(cause)}). Try again.`, details);
}
