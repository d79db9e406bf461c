import { ObexError } from '../errors';
import { asciiDomainOf } from './domain';
import { encodeWords } from './encoded-words';
import { parseAddressList } from './parse';
import { ASCII_ATEXT, oneLine, quote } from './syntax';

/** What is needed to write an address. Every parsed Address is one. */
export interface Mailbox {
  email: string;
  alias?: string;
  comment?: string;
  group?: string;
}

export interface FormatOptions {
  /**
   * False is for a mailer that parses the text and encodes the names itself, as nodemailer and the email node do.
   * Comments and groups are then left out, since its parser takes their punctuation for more recipients.
   */
  encode?: boolean;
}

const PLAIN_WORDS = new RegExp(`^[${ASCII_ATEXT} ]+$`);

/** Writes the value of a header field, on one line. Neighbours with the same `group` are written as that group. */
export function formatAddressList(mailboxes: readonly Mailbox[], options?: FormatOptions): string {
  if (options?.encode === false) return mailboxes.map(formatForMailer).join(', ');
  const entries = mailboxes.map((mailbox, index) => {
    const { group } = mailbox;
    const opening = group && group !== mailboxes[index - 1]?.group ? `${formatGroupName(group)}: ` : '';
    const closing = group && group !== mailboxes[index + 1]?.group ? ';' : '';
    return opening + formatMailbox(mailbox) + closing;
  });
  return entries.join(', ');
}

function formatForMailer({ email, alias = '' }: Mailbox): string {
  // The mailer would pass on what looks like an encoded word, and the reader would decode it.
  const name = oneLine(alias).trim().replaceAll('=?', '= ?');
  const address = formatEmail(email);
  if (name) return `${PLAIN_WORDS.test(name) ? name : quote(name)} <${address}>`;
  return /["[]/.test(address) ? `<${address}>` : address;
}

function formatMailbox({ email, alias = '', comment = '' }: Mailbox): string {
  const name = oneLine(alias).trim();
  const note = oneLine(comment).trim();
  const address = name ? `${formatName(name)} <${formatEmail(email)}>` : formatEmail(email);
  if (!note) return address;
  return `${address} (${needsEncoding(note) ? encodeWords(note) : note.replace(/[()\\]/g, '\\$&')})`;
}

/** Text that merely looks encoded is encoded too, or its reader would decode it. */
function needsEncoding(text: string): boolean {
  return /[^ -~]|=\?/.test(text);
}

function formatName(name: string): string {
  if (needsEncoding(name)) return encodeWords(name);
  return PLAIN_WORDS.test(name) && !name.includes('  ') ? name : quote(name);
}

/** RFC 2047 section 5: white space must part an encoded word from the colon. */
function formatGroupName(group: string): string {
  const name = oneLine(group).trim();
  return needsEncoding(name) ? `${encodeWords(name)} ` : formatName(name);
}

function formatEmail(email: string): string {
  const { addresses, errors } = parseAddressList(email.trim(), { strict: true });
  const [address] = addresses;
  const isAlone = address && errors.length === 0 && address.end - address.start === email.trim().length;
  if (!isAlone || oneLine(email.trim()) !== email.trim()) {
    const reason = errors[0]?.reason ?? 'It must be one address alone, such as ann@example.com.';
    throw new ObexError(
      'OBEX_BAD_INPUT',
      `${JSON.stringify(email.slice(0, 80))} cannot be written as an email. ${reason}`,
    );
  }
  // An ASCII domain reaches every server. A local part beyond ASCII has no such form, and needs SMTPUTF8 anyway.
  const { local, domain } = address;
  return `${local}@${/[^ -~]/.test(domain) && !/[^ -~]/.test(local) ? asciiDomainOf(domain) : domain}`;
}
