// Reads a bMessage: an envelope of properties and vCards around a text that a stranger wrote.
import { ObexError } from '../errors';
import { parseAddressList } from '../mail/parse';
import { decodeWords } from '../mail/encoded-words';
import { readHeaderBlock } from '../mail/header-block';
import { decodeText } from '../text/charset';
import type { Contact } from '../vcard/contact';
import { parseVCards } from '../vcard/read';
import { boxOf, hasHeaders, isKnown, type Party, partyOf, type PhoneMessage } from './message';

export const MAX_MESSAGE_SIZE = 4 * 1024 * 1024;

/** All of a message but its handle and time, which only a listing has. */
export type BMessage = Omit<PhoneMessage, 'handle' | 'time'>;

const OPENING = /(?:^|\n)BEGIN:MSG(\r?\n)/;
const CLOSING = /^END:MSG[\r\n]+END:BBODY[\r\n]/;
const BETWEEN_BLOCKS = /\r?\nEND:MSG\r?\nBEGIN:MSG\r?\n/;

function unreadable(reason: string): ObexError {
  return new ObexError('OBEX_PROTOCOL', `The phone's message cannot be read: ${reason}.`);
}

/**
 * The text runs from the first BEGIN:MSG to the last END:MSG. LENGTH is no help: some phones count it in characters,
 * and the sender could then make it end at a line of their own. Both parts are bytes, one to a character.
 */
function split(raw: string): { envelope: string; content: string } {
  if (!/^(?:\xef\xbb\xbf)?\s*BEGIN:BMSG\r?\n/.test(raw)) throw unreadable('it is not in the form of a message');
  const opening = OPENING.exec(raw);
  if (!opening) throw unreadable('it has no text');
  const start = opening.index + opening[0].length;
  const end = raw.lastIndexOf('\nEND:MSG') + 1;
  const tail = raw.slice(end);
  if (end < start || !CLOSING.test(tail) || !tail.includes('\nEND:BMSG')) throw unreadable('it is cut short');
  const lineEnd = opening[1] === '\r\n' && raw[end - 2] === '\r' ? 2 : 1;
  return { envelope: raw.slice(0, opening.index), content: raw.slice(start, Math.max(start, end - lineEnd)) };
}

function readEnvelope(envelope: string): { properties: Map<string, string>; from: Party[]; to: Party[] } {
  const properties = new Map<string, string>();
  // The senders' cards, then those of each envelope. Only the outermost has this message's recipients.
  const levels: string[][] = [[]];
  let inCard = false;
  for (const line of envelope.split(/\r?\n/)) {
    inCard ||= line === 'BEGIN:VCARD';
    const [, name = '', value = ''] = /^([A-Z]+):(.*)/.exec(line) ?? [];
    if (inCard) levels.at(-1)?.push(line);
    else if (line === 'BEGIN:BENV') levels.push([]);
    else if (!properties.has(name)) properties.set(name, value.trim());
    if (line === 'END:VCARD') inCard = false;
  }
  const isMail = properties.get('TYPE')?.toUpperCase() === 'EMAIL';
  const [from = [], to = []] = levels.slice(0, 2).map((lines) =>
    parseVCards(Buffer.from(lines.join('\r\n'), 'latin1'))
      .map((card) => partyOfCard(card, isMail))
      .filter(isKnown),
  );
  return { properties, from, to };
}

/** Android adds all that its address book has of a sender, so only the kind of address that fits is taken. */
function partyOfCard({ name, phones, emails }: Contact, isMail: boolean): Party {
  const [address] = isMail ? [...emails, ...phones] : [...phones, ...emails];
  return partyOf(name, address?.value);
}

/** What the headers of an email or MMS say, where they say it. */
function fromHeaders(bytes: Buffer, { from }: Pick<BMessage, 'from'>): Partial<BMessage> {
  const fields = readHeaderBlock(bytes);
  if (!Array.isArray(fields)) return {};
  const valueOf = (wanted: string): string | undefined => fields.find(({ name }) => name === wanted)?.value;
  const partiesIn = (name: string): Party[] =>
    parseAddressList(valueOf(name) ?? '').addresses.map(({ alias, email }) => ({ name: alias, phone: '', email }));
  const [[sender], to, subject] = [partiesIn('from'), partiesIn('to'), valueOf('subject')];
  return {
    // The number of an MMS is the network's word, and its headers are only the sender's.
    ...(sender && !from.phone && { from: { ...sender, name: sender.name || from.name } }),
    ...(to.length > 0 && { to }),
    ...(subject !== undefined && { subject: decodeWords(subject) }),
  };
}

export function parseBMessage(bytes: Buffer): BMessage {
  if (bytes.length > MAX_MESSAGE_SIZE) {
    throw new ObexError('OBEX_TOO_LARGE', `The message is larger than ${MAX_MESSAGE_SIZE / 1024 / 1024} MiB.`);
  }
  const { envelope, content } = split(bytes.toString('latin1'));
  const { properties, from, to } = readEnvelope(envelope);
  const [type = '', status, encoding = '', charset] = ['TYPE', 'STATUS', 'ENCODING', 'CHARSET'].map((name) =>
    properties.get(name)?.toUpperCase(),
  );
  const blocks = content.split(BETWEEN_BLOCKS);
  if (/^[GC]-/.test(encoding) && charset !== 'UTF-8' && /^[\da-f]+$/i.test(blocks.join(''))) {
    throw unreadable('the phone gave it in the encoding of the mobile network, though it was asked for text');
  }
  // The parts of an SMS come joined, so lines that look like the gap between two are the sender's own.
  const joined = hasHeaders(type) ? blocks.join('') : content;
  const body = Buffer.from(joined.replaceAll('/END:MSG', 'END:MSG'), 'latin1');
  const message = {
    type,
    box: boxOf(properties.get('FOLDER')),
    read: status === 'READ',
    from: from[0] ?? partyOf(),
    to,
    // One bad byte, as where the network cut an emoji in two, must not put the whole text in another charset.
    text: charset === 'UTF-8' || !hasHeaders(type) ? body.toString() : decodeText(body, charset),
  };
  return hasHeaders(type) ? { ...message, ...fromHeaders(body, message) } : message;
}
