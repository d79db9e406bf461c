// Reads, marks, deletes and sends a phone's messages. A change whose answer is lost fails as OBEX_UNCONFIRMED.
import { ObexError, toObexError } from '../../errors';
import type { ListedMessage } from '../../messages/listing';
import { addressOf, handleKey, isHandle, isKnown, type Party, type PhoneMessage } from '../../messages/message';
import { type BMessage, MAX_MESSAGE_SIZE, parseBMessage } from '../../messages/read';
import { formatBMessage, type OutgoingMessage } from '../../messages/write';
import type { ObexClient } from '../../obex/client/client';
import { encodeTags } from '../../obex/wire/tags';
import { withAdvice } from '../advice';
import { messagePages } from './list';
import { type Abortable, enterBox, meansMissing, Tag, withMessagesHint } from './protocol';

const AS_TEXT = { tag: Tag.charset, value: 1 };
/** A PUT with no body would be a delete. */
const FILLER = '0';
const Status = { read: 0, deleted: 1 };
/** How far down a box a message's time is looked for. */
const MAX_SEARCHED = 1000;

export function checkHandle(handle: string): void {
  if (isHandle(handle)) return;
  const shown = JSON.stringify(handle.slice(0, 80));
  throw new ObexError('OBEX_BAD_INPUT', `${shown} is not the handle of a message. Take one from a listing.`);
}

function aboutMessage(thrown: unknown): never {
  const error = toObexError(thrown);
  if (!meansMissing(error)) throw withMessagesHint(error);
  throw withAdvice(error, 'The phone has no such message. It may have been deleted.', 'OBEX_NOT_FOUND');
}

/** A message as the phone gives it, which is without its time. Attachments are left on the phone. */
export async function getBMessage(client: ObexClient, handle: string, { signal }: Abortable = {}): Promise<BMessage> {
  checkHandle(handle);
  const request = {
    name: handle,
    type: 'x-bt/message',
    appParams: encodeTags([{ tag: Tag.attachments, value: 0 }, AS_TEXT]),
  };
  const { body } = await client.get(request, { signal, maxSize: MAX_MESSAGE_SIZE }).catch(aboutMessage);
  return parseBMessage(body);
}

function senderOf(own: Party, listed: Party): Party {
  // An iPhone spells a sender such as a bank in keypad digits, which are somebody else's number.
  const hasOnlyName =
    listed.name !== '' && addressOf(listed) === '' && own.phone.replace(/\D/g, '') === keypad(listed.name);
  if (hasOnlyName || !isKnown(own)) return listed;
  return { ...(addressOf(own) ? own : listed), name: own.name || listed.name };
}

function keypad(name: string): string {
  const keys = '22233344455566677778889999';
  return name
    .toUpperCase()
    .replace(/[A-Z]/g, (letter) => keys.charAt(letter.charCodeAt(0) - 'A'.charCodeAt(0)))
    .replace(/\D/g, '');
}

/** Joins a message with what its listing knows of it. */
export function wholeMessage(own: BMessage, listed: Partial<ListedMessage> & { handle: string }): PhoneMessage {
  const { handle, time = '', type = '', box = '', from = own.from, to = [], subject, reception } = listed;
  return {
    handle,
    time,
    ...(subject !== undefined && { subject }),
    ...own,
    type: own.type || type,
    box: own.box || box,
    from: senderOf(own.from, from),
    to: own.to.length > 0 ? own.to : to,
    ...(reception && { partial: true }),
  };
}

async function findListed(
  client: ObexClient,
  handle: string,
  options: { box: string } & Abortable,
): Promise<ListedMessage | undefined> {
  let searched = 0;
  for await (const page of messagePages(client, options)) {
    const entry = page.find((candidate) => handleKey(candidate.handle) === handleKey(handle));
    searched += page.length;
    if (entry || searched >= MAX_SEARCHED) return entry;
  }
  return undefined;
}

/** Fetches a whole message. Give it an entry of a listing where you have one: a bare handle costs a listing too. */
export async function getMessage(
  client: ObexClient,
  which: string | ListedMessage,
  { signal }: Abortable = {},
): Promise<PhoneMessage> {
  if (typeof which !== 'string') return wholeMessage(await getBMessage(client, which.handle, { signal }), which);
  const own = await getBMessage(client, which, { signal });
  const listed = await findListed(client, which, { box: own.box || 'inbox', signal }).catch((error: unknown) => {
    // The message is worth more than its time.
    if (client.state !== 'connected' || signal?.aborted) throw error;
  });
  return wholeMessage(own, { ...listed, handle: which });
}

async function setStatus(
  client: ObexClient,
  handle: string,
  [kind, value]: [number, boolean],
  { signal }: Abortable,
): Promise<void> {
  checkHandle(handle);
  const appParams = encodeTags([
    { tag: Tag.statusKind, value: kind },
    { tag: Tag.statusValue, value: Number(value) },
  ]);
  await client
    .put({ name: handle, type: 'x-bt/messageStatus', appParams, body: FILLER }, { signal })
    .catch(aboutMessage);
}

export function markMessage(client: ObexClient, handle: string, read: boolean, options: Abortable = {}): Promise<void> {
  return setStatus(client, handle, [Status.read, read], options);
}

/** Moves a message to the `deleted` box. Android erases one that is there already. */
export function deleteMessage(client: ObexClient, handle: string, options: Abortable = {}): Promise<void> {
  return setStatus(client, handle, [Status.deleted, true], options);
}

/** Hands a text to the phone to send. Resolves with its handle, where the phone tells that, once the phone has taken it. */
export async function sendMessage(
  client: ObexClient,
  message: OutgoingMessage,
  { signal }: Abortable = {},
): Promise<string | undefined> {
  const object = {
    name: 'outbox',
    type: 'x-bt/message',
    appParams: encodeTags([AS_TEXT]),
    body: formatBMessage(message),
  };
  try {
    await enterBox(client, '', { signal });
    const { name } = await client.put(object, { signal });
    return name !== undefined && isHandle(name) ? name : undefined;
  } catch (error) {
    throw withMessagesHint(
      error,
      'The phone would not send it. Check the recipient, and that the phone can send texts.',
    );
  }
}

/** Asks the phone to connect to our notification server and announce what happens, or to stop. */
export async function setNotifications(client: ObexClient, on: boolean, { signal }: Abortable = {}): Promise<void> {
  const appParams = encodeTags([{ tag: Tag.notify, value: Number(on) }]);
  await client.put({ type: 'x-bt/MAP-NotificationRegistration', appParams, body: FILLER }, { signal });
}
