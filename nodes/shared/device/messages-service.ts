import { ObexError } from '../../../lib/errors';
import type { Device } from '../../../lib/gateway/client/device';

/** A push device would file each request as a file. A custom one may have been given the right Target. */
export function checkMessagesService({ service }: Device): void {
  if (service === 'messages' || service === 'custom') return;
  throw new ObexError('OBEX_BAD_SETTING', "Set the device's Service to Message Access, or add a device that has it.");
}
