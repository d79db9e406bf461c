import type { Message } from '../base/node';
import { isRecord } from './message';

/** Where address-parser puts its result when `msg.payload` is a mail's text. */
export const ADDRESS_PROPERTY = 'address';

/**
 * Whether the message is a mail as node-red-node-email gives one, with its text still in `msg.payload`. A sender writes
 * that text freely, so an address in it says nothing of who sent it.
 */
export function isMail({ header, payload, attachments }: Message): boolean {
  if (!isRecord(header) || (payload != null && typeof payload !== 'string')) return false;
  return Array.isArray(attachments) || ['from', 'to', 'subject', 'message-id'].some((field) => field in header);
}
