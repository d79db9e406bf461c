// The usb package reports failures as text only, such as "open error: permission denied (errno 13)".
import { messageOf, ObexError } from '../../errors';
import { addressOf, type Device } from './devices';

type Identity = Pick<Device, 'usbId' | 'serialNumber'>;

export function openFailure(device: Identity, cause: unknown, platform = process.platform): ObexError {
  const reason = messageOf(cause);
  const subject = `USB device ${addressOf(device)}`;
  if (/permission denied|access is denied/i.test(reason)) {
    const wayOut = platform === 'linux' ? udevAdvice(device.usbId) : 'Close any other program that uses it.';
    return new ObexError('OBEX_PERMISSION', `This user may not open the ${subject}. ${wayOut}`, { cause });
  }
  if (/busy|exclusive access/i.test(reason)) {
    const message = `The ${subject} is in use. Stop the other node or program that uses it, and eject any disk that it shows.`;
    return new ObexError('OBEX_IN_USE', message, { cause });
  }
  if (/disconnected|device not found/i.test(reason)) {
    const message = `The ${subject} is no longer there. Plug it in again; in a container, share /dev/bus/usb with it.`;
    return new ObexError('OBEX_NO_DEVICE', message, { cause });
  }
  const wayOut = platform === 'win32' ? 'Give it the WinUSB driver.' : 'Unplug it and plug it in again.';
  return new ObexError('OBEX_UNREACHABLE', `The ${subject} did not open (${reason}). ${wayOut}`, { cause });
}

function udevAdvice(usbId: string): string {
  const [vendor = '', product = ''] = usbId.split(':');
  return (
    'Add this line to /etc/udev/rules.d/70-obex.rules, make sure that the user is in the group plugdev, ' +
    'and plug the device in again:\n' +
    `SUBSYSTEM=="usb", ATTR{idVendor}=="${vendor}", ATTR{idProduct}=="${product}", MODE="0660", GROUP="plugdev"`
  );
}

export function linkLost(address: string, cause: unknown): ObexError {
  const reason = messageOf(cause);
  // Many host controllers report a pulled cable as a fault, before the hub has noticed.
  const what = /Disconnected|Fault/.test(reason)
    ? 'was unplugged, or its cable failed. Plug it in, and the nodes carry on. A transfer that broke must be sent again.'
    : `broke off a transfer (${reason}). Send again; if that fails too, unplug it and plug it in again.`;
  return new ObexError('OBEX_LINK_LOST', `The USB device ${address} ${what}`, { cause });
}

export function isTimeout(error: unknown): boolean {
  return /Cancelled/.test(messageOf(error));
}
