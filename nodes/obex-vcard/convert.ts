import { RowReader } from '../../lib/contacts/csv/row';
import { formatContactSheet } from '../../lib/contacts/csv/write';
import { choiceSetting, type Settings } from '../../lib/settings';
import type { ContactInput } from '../../lib/vcard/contact';
import { hasContactKeys, listOf } from '../../lib/vcard/input';
import type { CardError } from '../../lib/vcard/read';
import { formatVCards } from '../../lib/vcard/write';
import { isRecord } from '../shared/message/message';

export { readContactsFile } from '../../lib/contacts/file';
export { readContacts } from '../../lib/contacts/read';

export interface Written {
  text: string;
  /** The keys that have no place in the text. */
  leftOut: string[];
  /** The cells of rows that were not what their headings say. */
  errors: CardError[];
}

/** The core csv node gives each row as an object, with the headings as its keys. */
function asContact(item: unknown, line: number, errors: CardError[]): unknown {
  if (!isRecord(item) || hasContactKeys(item)) return item;
  const cells = Object.values(item).map((cell) =>
    typeof cell === 'string' || typeof cell === 'number' ? String(cell) : '',
  );
  const contact = new RowReader(Object.keys(item)).read(cells, (text, reason) => errors.push({ text, line, reason }));
  return contact.name || contact.emails.length + contact.phones.length > 0 ? contact : item;
}

export function contactWriter(settings: Settings): (input: object) => Written {
  const format = choiceSetting(settings, 'format', ['vcard', 'csv']);
  const version = choiceSetting(settings, 'version', ['2.1', '3.0', '4.0']);
  const separator = choiceSetting(settings, 'separator', ['comma', 'semicolon']) === 'semicolon' ? ';' : ',';
  return (input) => {
    const written: Written = { text: '', leftOut: [], errors: [] };
    const contacts = listOf(input).map((item, index) => asContact(item, index + 1, written.errors)) as ContactInput[];
    const onLeftOut = (keys: string[]): void => void (written.leftOut = keys);
    const write = format === 'csv' ? formatContactSheet : formatVCards;
    written.text = write(contacts, { version, separator, onLeftOut });
    return written;
  };
}
