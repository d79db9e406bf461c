import type { Contact } from '../../vcard/contact';

const YEAR_FIRST = /^(\d{4})[/.-](\d\d?)[/.-](\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([/.-])(\d\d?)\2(\d{4})$/;

/** Puts birthdays in ISO form. 1/2/1980 stays as it is written, unless other rows show whether the day comes first. */
export function settleBirthdays(contacts: Contact[]): void {
  const dates = contacts.map(({ birthday = '' }) => YEAR_LAST.exec(birthday));
  const dayFirst = dates.some((date) => date && (Number(date[1]) > 12 || date[2] === '.'));
  const monthFirst = dates.some((date) => Number(date?.[3]) > 12);
  for (const [index, contact] of contacts.entries()) {
    const [, first, , second, year] = dates[index] ?? [];
    const known = year && dayFirst !== monthFirst && (dayFirst ? [year, second, first] : [year, first, second]);
    const parts = known || YEAR_FIRST.exec(contact.birthday ?? '')?.slice(1);
    if (parts) contact.birthday = parts.map((part = '') => part.padStart(2, '0')).join('-');
  }
}
