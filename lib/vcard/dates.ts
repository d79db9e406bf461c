// A contact has dates as ISO 8601 writes them in full, and `--03-17` where the year is not known.
import type { Head, Version } from './content-line';
import type { Property } from './property';

/** vCard 3.0 has no date without a year, so Apple writes one and names it here. */
const OMITTED_YEAR = 'X-APPLE-OMIT-YEAR';
/** Servers drop that parameter and leave Apple's year. Others write zeros. */
const PLACEHOLDER_YEARS = ['1604', '0000'];

export function toIsoDate(text: string): string {
  return text.replace(/^(\d{4}|-)-?(\d\d)(\d\d)(?=T|$)/, '$1-$2-$3').replace(/T(\d\d)(\d\d)(\d\d)/, 'T$1:$2:$3');
}

export function toBasicDate(text: string): string {
  return text
    .replace(/^(\d{4})-(\d\d)-(\d\d)|^(--)(\d\d)-(\d\d)/, '$1$2$3$4$5$6')
    .replace(/T(\d\d):(\d\d):(\d\d)(?:\.\d+)?/, 'T$1$2$3');
}

export function dropPlaceholderYear(property: Property): void {
  const years = property.params.get(OMITTED_YEAR) ?? (property.name === 'BDAY' && PLACEHOLDER_YEARS);
  if (!years) return;
  const [, year = '', month, day] = /^\s*(\d{4})-?(\d\d)-?(\d\d)(?:T.*|\s*)$/.exec(property.text) ?? [];
  if (years.includes(year)) property.text = `--${month ?? ''}-${day ?? ''}`;
}

/** A date that came from Apple goes back in Apple's form, except in vCard 4.0, which has one of its own. */
export function restorePlaceholderYear(head: Head, date: string, version: Version): [Head, string] {
  const { [OMITTED_YEAR]: [year] = [], ...params } = head.params ?? {};
  if (year && version !== '4.0' && /^--\d\d-\d\d$/.test(date)) return [head, year + date.slice(1)];
  return [{ ...head, params }, version === '4.0' && head.name === 'BDAY' ? toBasicDate(date) : date];
}
