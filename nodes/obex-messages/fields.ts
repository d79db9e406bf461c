// What obex-messages takes from its form and from a message.
import type { Peer } from '../../lib/link';
import type { ListedMessage } from '../../lib/messages/listing';
import { addressOf } from '../../lib/messages/message';
import type { OutgoingMessage } from '../../lib/messages/write';
import { checkHandle } from '../../lib/profiles/messages/client';
import { type ListOptions, MAX_MESSAGES } from '../../lib/profiles/messages/list';
import { booleanSetting, integerSetting, isBlank, type Settings, textSetting } from '../../lib/settings';
import type { Message } from '../shared/base/node';
import type { Turn } from '../shared/device/device-node';
import { typedField } from '../shared/message/fields';
import { asText, badInput, isRecord, obexOf } from '../shared/message/message';

/** The phone's message in `msg.payload`, as obex-message-in gives one, or a split node after a listing. */
export function carriedMessage({ payload }: Message): ListedMessage | undefined {
  if (!isRecord(payload) || !isRecord(payload.from) || !Array.isArray(payload.to)) return undefined;
  const { handle, time, text, from } = payload;
  const isWhole = [handle, time, text, from.name, from.phone, from.email].every((field) => typeof field === 'string');
  return isWhole ? (payload as unknown as ListedMessage) : undefined;
}

export function handleOf(msg: Message): string {
  const handle = obexOf(msg).handle ?? (isRecord(msg.payload) ? msg.payload.handle : undefined);
  // As a number it would have lost digits, or be read in the wrong base, and name another message.
  if (typeof handle !== 'string' || handle === '') {
    throw badInput(
      'No message is named. Set msg.obex.handle to its handle, as text, or put one from a list in msg.payload.',
    );
  }
  checkHandle(handle);
  return handle;
}

/** On another phone, the same handle is somebody else's message. */
export function checkSamePhone(msg: Message, { address }: Peer): void {
  const { operation, peer } = obexOf(msg);
  const isFromPhone = operation === 'message' || ((operation === 'list' || operation === 'get') && carriedMessage(msg));
  if (!isFromPhone || !isRecord(peer) || peer.address === address) return;
  throw badInput(`The message is on another phone than ${address}. Set Device to the phone that it came from.`);
}

function asTime(value: unknown, field: string): Date | string | undefined {
  if (isBlank(value)) return undefined;
  if (typeof value === 'string') return value.trim();
  if (typeof value === 'number' || Object.prototype.toString.call(value) === '[object Date]')
    return new Date(value as number);
  throw badInput(`msg.obex.${field} must be a time, such as "2026-01-31T08:15:00".`);
}

export function listOptions({ config, msg }: Turn): ListOptions & { box: string } {
  const obex = obexOf(msg);
  const holderOf = (name: string): Settings => (isBlank(config[name]) ? obex : config);
  return {
    box: textSetting(holderOf('box'), 'box')?.toLowerCase() ?? 'inbox',
    read: booleanSetting(holderOf('read'), 'read'),
    from: textSetting(holderOf('from'), 'from'),
    offset: integerSetting(holderOf('offset'), 'offset', 0, MAX_MESSAGES),
    limit: integerSetting(holderOf('limit'), 'limit', 0, MAX_MESSAGES),
    since: asTime(obex.since, 'since'),
    until: asTime(obex.until, 'until'),
  };
}

/** An item of a list is one recipient whatever it holds, so that no sender's name or number can add another. */
function recipientOf(item: unknown): string {
  if (!isRecord(item)) return typeof item === 'string' ? item.trim() : numberAsRecipient(item);
  const phones = Array.isArray(item.phones) ? item.phones.filter(isRecord) : [];
  const mobile = phones.find(({ types }) => Array.isArray(types) && types.includes('cell')) ?? phones[0];
  const address = [item.phone, mobile?.value, item.email].find((value) => !isBlank(value));
  if (address === undefined) throw badInput('A recipient has no phone number. Set msg.to to one, such as "+15550100".');
  return asText(address, 'recipient') ?? '';
}

function numberAsRecipient(item: unknown): never {
  const why = typeof item === 'number' ? ' As a number, it loses its plus sign or leading zero.' : '';
  throw badInput(`Give each recipient as text, such as "+15550100".${why}`);
}

async function recipientsOf(turn: Turn): Promise<string[]> {
  const { msg } = turn;
  const given = (await typedField(turn, msg, 'to')) ?? msg.to;
  if (typeof given === 'string' && !isBlank(given))
    return given
      .split(/[,;]/)
      .filter((item) => !isBlank(item))
      .map(recipientOf);
  if (!isBlank(given)) return [given].flat().map(recipientOf);
  // A recipient that was meant and came out blank must not turn a forwarded text into a reply.
  const isReply = given === undefined && isBlank(turn.config.to);
  const carried = carriedMessage(msg);
  const sender = isReply ? (obexOf(msg).replyTo ?? (carried && addressOf(carried.from))) : undefined;
  if (sender === '') throw badInput('The sender has no number, so takes no reply. Fill in To, or set msg.to.');
  if (typeof sender !== 'string') throw badInput('There is nobody to send to. Fill in To, or set msg.to.');
  return [sender];
}

function textOf(msg: Message): string {
  const text = carriedMessage(msg)?.text ?? msg.payload;
  if (typeof text === 'string' || typeof text === 'number' || typeof text === 'boolean') return String(text);
  if (Buffer.isBuffer(text)) return text.toString();
  throw badInput('There is no text to send. Put it in msg.payload, as with a template or change node.');
}

export async function outgoingMessage(turn: Turn): Promise<OutgoingMessage & { to: string[] }> {
  return { to: await recipientsOf(turn), text: textOf(turn.msg) };
}
