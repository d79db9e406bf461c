// Writes the parameters of a property as its version has them.
import type { Head, Version } from './content-line';
import { samsungLabel } from './labels';

/** The types that vCard 2.1 writes without `TYPE=`. Old phones know them in no other form. */
const BARE_TYPES =
  /^(?:DOM|INTL|POSTAL|PARCEL|HOME|WORK|PREF|VOICE|FAX|MSG|CELL|PAGER|BBS|MODEM|CAR|ISDN|VIDEO|INTERNET|GIF|BMP|JPEG|MISSED|RECEIVED|DIALED|X-[\w-]+)$/;

export function formatParams({ params = {}, types = [], label }: Head, version: Version): string {
  const { TYPE: moreTypes = [], ...others } = params;
  const asType = label && `x-${label.toLowerCase()}`;
  const isLabel = (type: string): boolean => type.toLowerCase() === asType;
  let names = [...types, ...moreTypes].map((type) => {
    const name = isLabel(type) ? `X-${label ?? ''}` : version === '4.0' ? type.toLowerCase() : type.toUpperCase();
    return formatValue(name.replace(/[;:,]/g, '-'), version);
  });
  if (version === '4.0' && names.includes('pref')) {
    names = names.filter((name) => name !== 'pref');
    others.PREF = ['1'];
  }
  names = names.filter(Boolean);

  let text = '';
  if (version === '2.1') {
    text = names.map((name) => (BARE_TYPES.test(name.toUpperCase()) ? `;${name}` : `;TYPE=${name}`)).join('');
    if (label && !types.some(isLabel)) text += `;${samsungLabel(label)}`;
  } else if (names.length > 0) text = `;TYPE=${names.join(',')}`;
  for (const [key, given] of Object.entries(others)) {
    const values = version === '2.1' ? legacyValues(key, given) : given;
    if (values.length === 0 || /^(?:ENCODING|CHARSET)$/.test(key)) continue;
    text += `;${key}=${values.map((value) => formatValue(value, version)).join(',')}`;
  }
  return text;
}

/** Android's reader of vCard 2.1 gives up on the whole file at any other parameter, or at a language with no region. */
function legacyValues(key: string, values: string[]): string[] {
  const [first = ''] = values;
  if (key === 'VALUE') return [first.replace(/^uri$/i, 'URL')];
  if (key === 'LANGUAGE') return /^[a-z]+-[a-z]+$/i.test(first) ? [first] : [];
  return key.startsWith('X-') ? values : [];
}

/** vCard 2.1 has neither quotes nor escapes here. Later versions have those of RFC 6868. */
function formatValue(value: string, version: Version): string {
  if (version === '2.1') return value.replace(/[\p{Cc}\u2028\u2029";:]/gu, ' ').trim();
  const escaped = value
    .replaceAll('^', '^^')
    .replaceAll('"', "^'")
    .replace(/\r\n?|\n/g, '^n');
  const clean = escaped.replace(/[\p{Cc}\u2028\u2029]/gu, ' ').trim();
  return /[;:,]/.test(clean) ? `"${clean}"` : clean;
}
