// Headers as programs and web services hand them over: lists of pairs or of lines, and objects that hold such a list.
import { isUtf8 } from 'node:buffer';
import { isMap } from 'node:util/types';
import { isAddressField, isKnownField } from './header-block';

export interface LooseField {
  /** In lower case. */
  name: string;
  value: unknown;
}

type Loose = Record<string, unknown>;

const FIELD_NAME = /^[\w.-]+$/;
const FIELD_START = /^(?!mailto:)([\w-]+)[ \t]*:/i;
const NEXT_FIELD = /\n(?![ \t])/;

/** Where mailparser, postal-mime, Gmail and Microsoft Graph keep a message's header, the rawest first. */
const LIST_KEYS = ['headerLines', 'internetMessageHeaders', 'headers', 'Headers', 'header'];
const FIELD_OF_KEY = new Map([
  ['torecipients', 'to'],
  ['ccrecipients', 'cc'],
  ['bccrecipients', 'bcc'],
  ['replyto', 'reply-to'],
  ['returnpath', 'return-path'],
  ['deliveredto', 'delivered-to'],
]);

/** The fields of a list that is a header, and not a list of addresses. */
export function readHeaderList(list: unknown, alsoKnown: readonly string[]): LooseField[] | undefined {
  const items = isMap(list) ? [...list] : list;
  if (!Array.isArray(items)) return undefined;
  const isKnown = (name: string): boolean => isKnownField(name) || name.startsWith('x-') || alsoKnown.includes(name);
  const fields: LooseField[] = [];
  for (const item of inTwos(items as unknown[]) ?? items) {
    const field = fieldOf(item);
    if (field) fields.push(field);
    // One odd pair must not turn the rest into addresses, but an address shows that this is no header.
    else if (typeof item === 'string' ? item.trim() : mayBeAddress(item)) return undefined;
  }
  return fields.some(({ name }) => isKnown(name)) ? fields : undefined;
}

function mayBeAddress(item: unknown): boolean {
  const pairKeys = /^(?:name|key|values?|line|originalKey)$/i;
  return typeof item === 'object' && item !== null && !Object.keys(item).every((key) => pairKeys.test(key));
}

/** Node's `rawHeaders` has names and values in turn. */
function inTwos(items: unknown[]): unknown[][] | undefined {
  const isName = (item: unknown): boolean => typeof item === 'string' && /^[\w-]+$/.test(item);
  if (items.length % 2 !== 0 || !items.every((item, index) => index % 2 === 1 || isName(item))) return undefined;
  return Array.from({ length: items.length / 2 }, (_, index) => items.slice(index * 2, index * 2 + 2));
}

function fieldOf(item: unknown): LooseField | undefined {
  if (typeof item === 'string') {
    const [start = '', name] = FIELD_START.exec(item) ?? [];
    const value = item.slice(start.length).trim();
    return name && !NEXT_FIELD.test(value) ? { name: name.toLowerCase(), value } : undefined;
  }
  if (typeof item !== 'object' || item === null) return undefined;
  const pair = item as Loose;
  // One field as `{ From: '…' }`. With a key in lower case, it is as likely a whole message.
  const [only, ...more] = Object.entries(pair);
  if (only && more.length === 0 && /^[A-Z][\w-]*$/.test(only[0]))
    return { name: only[0].toLowerCase(), value: only[1] };
  const [name, value] = Array.isArray(item)
    ? (item as unknown[])
    : [
        pair.name ?? pair.key ?? pair.Name ?? pair.Key,
        pair.value ?? pair.Value ?? pair.values ?? valueOfLine(pair.line),
      ];
  const isField = typeof name === 'string' && FIELD_NAME.test(name) && value !== undefined;
  return isField ? { name: name.toLowerCase(), value } : undefined;
}

/** mailparser gives a raw line with one byte in each character. */
function valueOfLine(line: unknown): string | undefined {
  if (typeof line !== 'string') return undefined;
  const value = line.slice(line.indexOf(':') + 1).trim();
  const bytes = Buffer.from(value, 'latin1');
  return !/[\u0100-\uffff]/.test(value) && isUtf8(bytes) ? bytes.toString() : value;
}

/** The fields of an object that is a header or a whole message. Raw ones win, since parsing them has lost nothing yet. */
export function readHeaderObject(input: Loose, alsoKnown: readonly string[]): LooseField[] | undefined {
  const holders = [input, input.payload].filter((holder): holder is Loose => typeof holder === 'object' && !!holder);
  const lists = holders.flatMap((holder) => LIST_KEYS.map((key) => holder[key]));
  const raw = lists.reduce<LooseField[] | undefined>(
    (found, list) => found ?? readHeaderList(list, alsoKnown),
    undefined,
  );
  const own = Object.entries(input).flatMap(([key, value]) => {
    const names = [key.toLowerCase(), FIELD_OF_KEY.get(key.toLowerCase()) ?? []].flat();
    return names.filter((name) => !raw?.some((field) => field.name === name)).map((name) => ({ name, value }));
  });
  const isHeader = raw ?? own.some(({ name }) => isAddressField(name) || alsoKnown.includes(name));
  return isHeader ? [...(raw ?? []), ...own] : undefined;
}
