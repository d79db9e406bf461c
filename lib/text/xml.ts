// The XML of OBEX profiles: one root, holding empty elements whose attributes are the data.
import { messageOf, ObexError } from '../errors';
import { lazyPackage } from '../lazy';
import { decodeText } from './charset';

const xml = lazyPackage<typeof import('@rgrove/parse-xml')>('@rgrove/parse-xml');

export const NOT_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const BARE_AMPERSAND = /&(?!(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});)/g;
const QUOTED_VALUE = /=\s*(?:"[^"]*"|'[^']*')/g;
const CHARACTER_REFERENCE = /&#(x[\da-fA-F]{1,6}|\d{1,7});/g;

export interface XmlItem {
  /** In lower case. */
  tag: string;
  attributes: Partial<Record<string, string>>;
}

/** Where the root element starts. All before it is skipped, so no DTD or entity is ever read. */
function findRoot(text: string, root: string): number {
  const marks = new RegExp(`<!--|<${root}[\\s/>]`, 'gi');
  for (let mark; (mark = marks.exec(text));) {
    if (mark[0] !== '<!--') return mark.index;
    marks.lastIndex = text.indexOf('-->', mark.index);
    if (marks.lastIndex < 0) break;
  }
  throw new Error(`it has no ${root} element`);
}

function keepIfLegal(reference: string, digits: string): string {
  const point = Number(digits.startsWith('x') ? `0${digits}` : digits);
  return point <= 0x10ffff && String.fromCodePoint(point).search(NOT_XML) < 0 ? reference : '\uFFFD';
}

/** Mends what phones get wrong: a bare `&`, a `<` in a value, and text after the end. */
function repair(text: string, root: string): string {
  return text
    .slice(findRoot(text, root), text.lastIndexOf('>') + 1)
    .replace(BARE_AMPERSAND, '&amp;')
    .replace(CHARACTER_REFERENCE, keepIfLegal)
    .replace(QUOTED_VALUE, (value) => value.replaceAll('<', '&lt;'));
}

/** The children of `root`, as devices write them. An empty body has none; one cut short is an error that names `what`. */
export function readXmlItems(bytes: Buffer, root: string, what: string): XmlItem[] {
  const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
  const text = decodeText(bytes, declared).replace(NOT_XML, '');
  if (text.trim() === '') return [];
  try {
    const { parseXml, XmlElement } = xml();
    const children = parseXml(repair(text, root)).root?.children ?? [];
    return children.flatMap((child) =>
      child instanceof XmlElement ? [{ tag: child.name.toLowerCase(), attributes: child.attributes }] : [],
    );
  } catch (cause) {
    const reason = messageOf(cause).split('\n', 1).join('').slice(0, 200);
    throw new ObexError('OBEX_PROTOCOL', `${what} cannot be read: ${reason}.`, { cause });
  }
}
