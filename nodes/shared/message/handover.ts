// An inbox tells a sender Success once the flow has its file. Where the next node stores the file for good, as an outbox
// does, the inbox waits for that too: otherwise a crash in between would leave the file acknowledged and never forwarded.
// A mirror waits in the same way.
import type { Message } from '../base/node';

const inHand = new Map<unknown, Promise<unknown>>();

/** Says that `storing` makes the message's file safe. Call it in the same turn as the message arrives. */
export function takeOver({ _msgid: id }: Message, storing: Promise<unknown>): void {
  const all = Promise.all([inHand.get(id), storing]);
  inHand.set(id, all);
  // The sender looks one turn after it sent, and must still see a failure that came sooner.
  const forget = (): void => void setImmediate(() => inHand.get(id) === all && inHand.delete(id));
  all.then(forget, forget);
}

/** What the nodes that were just sent `msg` are doing to store it, if anything. */
export function takingOver(msg: Message): Promise<unknown> | undefined {
  return inHand.get(msg._msgid);
}
