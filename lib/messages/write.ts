// Writes the bMessage of a text to send, in the one shape that both Android and an iPhone are known to read.
import { ObexError } from '../errors';

/** An SMS has at most 255 parts of 67 characters, in the alphabet that holds them all. */
export const MAX_TEXT_LENGTH = 17_000;
export const MAX_RECIPIENTS = 50;

export interface OutgoingMessage {
  /** Each is one phone number, or for an iMessage one email address. */
  to: string | readonly string[];
  text: string;
}

const NUMBER = /^\+?\d{1,20}$/;
const NUMBER_DECORATION = /[ ()./\u00a0\u2010-\u2015\u202a-\u202f-]/g;
const EMAIL = /^[^\p{C}\s@,;:<>()[\]"\\]{1,64}@[\p{L}\p{N}.-]{1,255}$/u;
/** To Android the whole text is one line, since it ends lines only at CR LF. It trims the space that disarms this. */
const ONE_LINE_OF_STRUCTURE = /^(?:BEGIN|END):(?:BMSG|BENV|BBODY|VCARD)$/;

function badInput(message: string): ObexError {
  return new ObexError('OBEX_BAD_INPUT', message);
}

/** Android finds no recipient in a TEL that has parameters. */
function addressLine(recipient: string): string {
  // In "+44 (0)20…" the zero is for callers at home, and makes a wrong number after the country's code.
  const number = recipient.replace(/^( *\+\d+ *)\(0\)/, '$1').replace(NUMBER_DECORATION, '');
  if (NUMBER.test(number)) return `TEL:${number}`;
  if (EMAIL.test(recipient)) return `EMAIL:${recipient}`;
  const shown = JSON.stringify(recipient.slice(0, 80));
  throw badInput(`Cannot send to ${shown}. A recipient is one phone number, such as +15550100, or one email address.`);
}

/** Android drops each CR LF from a text, and fails on one that ends in CR. */
function block(text: string): string {
  if (text.trim() === '') throw badInput('The text to send is empty.');
  if (text.length > MAX_TEXT_LENGTH) {
    throw new ObexError('OBEX_TOO_LARGE', `The text is longer than ${MAX_TEXT_LENGTH} characters. Send less at once.`);
  }
  const safe = text.replace(/\r\n?/g, '\n').replaceAll('END:MSG', '/END:MSG').replace(ONE_LINE_OF_STRUCTURE, ' $&');
  return `BEGIN:MSG\r\n${safe}\r\nEND:MSG\r\n`;
}

const card = (address: string): string[] => ['BEGIN:VCARD', 'VERSION:2.1', 'N:;;;;', address, 'END:VCARD'];

export function formatBMessage({ to, text }: OutgoingMessage): Buffer {
  const addresses = [...new Set([to].flat().map(addressLine))];
  if (addresses.length === 0 || addresses.length > MAX_RECIPIENTS) {
    throw badInput(`A text goes to between 1 and ${MAX_RECIPIENTS} recipients, not ${addresses.length}.`);
  }
  const content = block(text);
  const lines = [
    ...['BEGIN:BMSG', 'VERSION:1.0', 'STATUS:UNREAD', 'TYPE:SMS_GSM', 'FOLDER:telecom/msg/outbox', ...card('TEL:')],
    ...['BEGIN:BENV', ...addresses.flatMap(card)],
    ...['BEGIN:BBODY', 'CHARSET:UTF-8', `LENGTH:${Buffer.byteLength(content)}`, `${content}END:BBODY`],
    ...['END:BENV', 'END:BMSG', ''],
  ];
  return Buffer.from(lines.join('\r\n'));
}
