import type { Node } from 'node-red';
import type { CardError } from '../../../lib/vcard/read';
import type { Message } from '../base/node';

/** Tells both the log and the flow what was passed over among readable cards. */
export function noteUnreadable(node: Node, msg: Message, errors: CardError[]): void {
  const [first] = errors;
  delete msg.unreadable;
  if (!first) return;
  msg.unreadable = errors;
  node.warn(`Some of the text was passed over; see msg.unreadable. Line ${first.line}: ${first.reason}`);
}
