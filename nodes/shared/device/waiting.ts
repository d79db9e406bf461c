// Messages that wait for a device.
import type { Node } from 'node-red';
import type { Message } from '../base/node';
import { isRecord } from '../message/message';

const MAX_NAMED = 10;
const MAX_DEPTH = 32;

/** About how much memory a value holds. */
function weigh(value: unknown, seen: Set<object>, depth = 0): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 8;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (seen.has(value) || depth > MAX_DEPTH) return 0;
  seen.add(value);
  return Object.values(value).reduce<number>((sum, item) => sum + weigh(item, seen, depth + 1), 0);
}

export function bytesHeldBy({ payload }: Message): number {
  return payload === undefined ? 0 : weigh(payload, new Set());
}

function nameOf({ filename, obex }: Message): string[] {
  const name = (isRecord(obex) ? obex.name : undefined) ?? filename;
  return typeof name === 'string' ? [JSON.stringify(name)] : [];
}

/** Each also fails, but Node-RED hands that to a Catch node even where the deploy has stopped it, and logs nothing. */
export function reportDropped(node: Node, messages: Message[]): void {
  if (messages.length === 0) return;
  const count = messages.length === 1 ? '1 message was' : `${messages.length} messages were`;
  const names = messages.slice(0, MAX_NAMED).flatMap(nameOf);
  const which = names.length > 0 ? `: ${names.join(', ')}${names.length < messages.length ? ', …' : ''}` : '';
  node.warn(
    `${count} dropped, unfinished, when the flow stopped${which}. An obex outbox node keeps what is to be sent.`,
  );
}
