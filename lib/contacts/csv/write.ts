import { ObexError } from '../../errors';
import { ADDRESS_PARTS, type Contact, type ContactInput, type Item } from '../../vcard/contact';
import { checkContact, listOf, tellLeftOut, type LeftOutOption } from '../../vcard/input';
import { GOOGLE_SEPARATOR, keepAsText } from './cells';
import { papaparse } from './read';

export interface SheetOptions extends LeftOutOption {
  /** A spreadsheet expects semicolons where decimals have a comma. */
  separator?: ',' | ';';
}

type Row = Map<string, string>;

/** One card with thousands of numbers widens every row, so a small file could ask for more memory than there is. */
const MAX_CELLS = 5_000_000;
const ALWAYS = ['Name', 'Email', 'Phone'];
const PLAIN_COLUMNS = [
  ['Prefix', 'prefix'],
  ['First name', 'givenName'],
  ['Middle name', 'middleName'],
  ['Last name', 'familyName'],
  ['Suffix', 'suffix'],
  ['Nickname', 'nickname'],
  ['Company', 'organization'],
  ['Job title', 'title'],
  ['Role', 'role'],
  ['Birthday', 'birthday'],
  ['Notes', 'note'],
  ['UID', 'uid'],
] as const;
const ADDRESS_HEADINGS = ['PO box', 'extended address', 'street', 'city', 'region', 'postal code', 'country'];
/** Without it, Excel takes UTF-8 for the local code page. */
const BYTE_ORDER_MARK = '\ufeff';

/** Writes contacts as CSV that a spreadsheet opens with every cell as text. Photos and `extra` have no place in it. */
export function formatContactSheet(
  contacts: ContactInput | readonly ContactInput[],
  options: SheetOptions = {},
): string {
  const leftOut = new Set<string>();
  const checked = listOf(contacts).map((item) => checkContact(item, leftOut));
  const blank = checkContact({ name: '' }, leftOut);
  // Each group of columns is as wide as the contact that needs most of it.
  const groups = [nameCells, emailCells, phoneCells, plainCells, urlCells, addressCells, otherCells].map((cellsOf) => {
    const rows = checked.map(cellsOf);
    return { rows, headings: headingsOf([cellsOf(blank), ...rows]) };
  });
  const allHeadings = groups.flatMap(({ headings }) => headings);
  if (allHeadings.length * checked.length > MAX_CELLS) {
    const size = `${checked.length} rows of ${allHeadings.length} columns`;
    throw new ObexError('OBEX_TOO_LARGE', `The sheet would have ${size}. Write fewer contacts at a time.`);
  }
  const table = [
    allHeadings,
    ...checked.map((_, index) =>
      groups.flatMap(({ rows, headings }) => headings.map((key) => rows[index]?.get(key) ?? '')),
    ),
  ];
  tellLeftOut(leftOut, options);
  const cells = table.map((row) => row.map(keepAsText));
  return `${BYTE_ORDER_MARK}${papaparse().unparse(cells, { delimiter: options.separator ?? ',', quotes: true })}\r\n`;
}

/** Those that some row fills. Name, Email and Phone are always there, so that even an empty sheet can be read again. */
function headingsOf(rows: Row[]): string[] {
  const used = new Map<string, boolean>();
  for (const row of rows) {
    for (const [heading, cell] of row)
      if (!used.get(heading)) used.set(heading, cell !== '' || ALWAYS.includes(heading));
  }
  return [...used].filter(([, isUsed]) => isUsed).map(([heading]) => heading);
}

function nameCells({ name, call }: Contact): Row {
  return new Map(Object.entries({ Name: name, Call: call?.type ?? '', 'Call time': call?.time ?? '' }));
}

function emailCells({ emails }: Contact): Row {
  return itemCells('Email', emails);
}

function phoneCells({ phones }: Contact): Row {
  return itemCells('Phone', phones);
}

function urlCells({ urls }: Contact): Row {
  return itemCells('Website', urls);
}

function itemCells(kind: string, items: Item[]): Row {
  const row: Row = new Map([[kind, '']]);
  for (const [index, item] of items.entries()) {
    const heading = index === 0 ? kind : `${kind} ${index + 1}`;
    row.set(heading, item.value).set(`${heading} type`, typeCell(item));
  }
  return row;
}

function addressCells({ addresses }: Contact): Row {
  const row: Row = new Map();
  for (const [index, address] of addresses.entries()) {
    const heading = `Address ${index + 1}`;
    for (const [at, part] of ADDRESS_PARTS.entries())
      row.set(`${heading} ${ADDRESS_HEADINGS[at] ?? ''}`, address[part]);
    row.set(`${heading} type`, typeCell(address));
  }
  return row;
}

function typeCell({ label, types }: Omit<Item, 'value'>): string {
  return label || types.join(' ');
}

function plainCells(contact: Contact): Row {
  const row: Row = new Map(PLAIN_COLUMNS.map(([heading, field]) => [heading, contact[field] ?? '']));
  row.set('Department', contact.departments?.join(', ') ?? '');
  return row.set('Categories', contact.categories?.join(` ${GOOGLE_SEPARATOR} `) ?? '');
}

function otherCells({ columns = {} }: Contact): Row {
  return new Map(Object.entries(columns));
}
