// What the heading of a column means, in the exports of Google and Outlook and in the sheets that people type.
import type { ADDRESS_PARTS, NAME_PARTS } from '../../vcard/contact';

export type SingleField =
  | (typeof NAME_PARTS)[number]
  | ('name' | 'nickname' | 'organization' | 'department' | 'title' | 'role' | 'birthday' | 'note')
  | ('categories' | 'photo' | 'uid' | 'callType' | 'callTime');

export type List = 'emails' | 'phones' | 'urls' | 'addresses';
export type Part = 'value' | 'label' | 'displayName' | 'formatted' | (typeof ADDRESS_PARTS)[number];

export type Column =
  | { list?: undefined; part: SingleField }
  /** Columns with the same `item` describe one item of a list, as "Phone 2 - Label" and "Phone 2 - Value" do. */
  | { list: List; part: Part; item: string; types: string[] };

/** From lists of words, a table that gives the key under which each word stands. */
function meanings<Meaning extends string>(words: Record<Meaning, string>): Map<string, Meaning> {
  const entries = Object.entries(words) as [Meaning, string][];
  return new Map(entries.flatMap(([meaning, list]) => list.split(' ').map((word) => [word, meaning] as const)));
}

const SINGLE_FIELDS = meanings<SingleField>({
  name: 'name names fullname displayname contact contactname person customer customername nom nombre naam nome',
  givenName: 'firstname first givenname forename vorname prenom voornaam',
  middleName: 'middlename additionalname weiterevornamen deuxiemeprenom segundonombre',
  familyName: 'lastname last familyname surname nachname nomdefamille apellido apellidos achternaam cognome',
  prefix: 'prefix nameprefix salutation anrede',
  suffix: 'suffix namesuffix',
  nickname: 'nickname spitzname surnom',
  organization: 'company companyname organization organisation organizationname firma societe organizacion empresa',
  department: 'department organizationdepartment abteilung departamento',
  title: 'title jobtitle organizationtitle position',
  role: 'role',
  birthday: 'birthday dateofbirth birthdate dob geburtstag',
  note: 'note notes comment comments notizen notas',
  categories: 'categories category labels groupmembership groups group tags kategorien',
  photo: 'photo',
  uid: 'uid',
  callType: 'call',
  callTime: 'calltime',
});

/** Words that say which of someone's emails, numbers or addresses it is, as vCard types. */
export const TYPES = meanings({
  home: 'home personal private privat domicile particular casa thuis',
  work: 'work business office company geschaftlich buro firma bureau professionnel trabajo werk',
  cell: 'mobile mob cell cellular cellphone handy mobil mobiltelefon portable movil celular mobiel gsm cellulare',
  fax: 'fax telefax telecopie',
  pager: 'pager',
  car: 'car autotelefon',
  isdn: 'isdn',
  pref: 'primary preferred pref haupttelefon',
  main: 'main',
  other: 'other weiteres weitere autre otro',
  voice: 'voice',
  internet: 'internet',
});
const PHONE_TYPES = ['cell', 'fax', 'pager', 'car', 'isdn'];

/** Only these may stand beside "email" or "phone". Any other word may mean someone else: "Manager's email". */
const FILLERS = new Set([
  ...'value number numbers no nr num nummer numero id de del contact customer client member staff employee'.split(' '),
  ...'user your secondary second alternate alternative alt additional direct day daytime evening'.split(' '),
]);

const SUBJECTS = meanings({
  'emails value':
    'email emails mail emailaddress emailaddresses mailaddress emailadresse emailadres adresseemail adressemail ' +
    'adressemessagerie courriel correo correoelectronico direccioncorreoelectronico indirizzoemail',
  'emails displayName': 'emaildisplayname emailangezeigtername',
  'phones value':
    'phone phones phonenumber telephone tel telefon telefonnummer rufnummer telefono telefone telefoon ' +
    'telefoonnummer landline sms whatsapp callback radiophone ttytddphone',
  'urls value': 'website webpage web url homepage page webseite',
  'addresses street': 'street streetaddress address addressstreet addressline strasse adresse rue calle',
  'addresses formatted': 'addressformatted',
  'addresses extended': 'extendedaddress addressextendedaddress',
  'addresses poBox': 'pobox addresspobox',
  'addresses city': 'city town addresscity ort ville ciudad',
  'addresses region': 'region state county province addressregion',
  'addresses postalCode': 'postalcode postcode zip zipcode addresspostalcode plz postleitzahl codepostal',
  'addresses country': 'country countryregion addresscountry land pays pais',
});

/** Headings that people put above emails and numbers, but above other things too. */
const VAGUE =
  /^(?:numbers?|nummer|no|ph|home|work|office|other|address|gmail|contact(?: details| info)?|e-?mail(?: or | ?\/ ?)phone|phone(?: or | ?\/ ?)e-?mail)\.?(?: ?\d)?$/i;
const PLAIN_EMAIL = /^[\p{L}\d_.+'-]+@[\p{L}\d.-]+$/u;
/** Nine digits or more, and a start or a grouping that a serial number seldom has. */
const PLAIN_NUMBER = /^(?:\(?\+|\(?0(?=[1-9]))(?:[ ()./-]{0,3}\d){9,15}$|^\(?\d{3}[ ).-]{1,2}\d{3}[ .-]\d{4}$/;

const MAX_HEADING_LENGTH = 80;
const MAX_REMEMBERED = 1000;
const remembered = new Map<string, Column | undefined>();

export function wordsOf(text: string): string[] {
  const plain = text.normalize('NFKD').replace(/[\p{M}\p{Cf}]/gu, '');
  const spaced = plain.replace(/\be[\p{Pd} _]?mail/giu, 'email').replace(/(?<=[a-z]{2})(?=[A-Z])/g, ' ');
  return (
    spaced
      .toLowerCase()
      .replaceAll('ß', 'ss')
      .match(/\p{L}+|\d+/gu) ?? []
  );
}

/** Rows that are objects repeat their headings, so the answers are kept. */
export function columnOf(heading: string): Column | undefined {
  if (heading.length > MAX_HEADING_LENGTH || heading.includes('@')) return undefined;
  if (remembered.size > MAX_REMEMBERED) remembered.clear();
  if (!remembered.has(heading)) remembered.set(heading, readHeading(wordsOf(heading)));
  return remembered.get(heading);
}

export function isVague(heading: string): boolean {
  return VAGUE.test(heading);
}

function listOfCell(cell: string): List | undefined {
  return PLAIN_EMAIL.test(cell) ? 'emails' : PLAIN_NUMBER.test(cell) ? 'phones' : undefined;
}

/** Under a vague heading, a cell that is plainly an email or a number is one. */
export function columnByCell(heading: string, cell: string): Column | undefined {
  const list = isVague(heading) && listOfCell(cell);
  if (!list) return undefined;
  return { list, part: 'value', item: heading, types: wordsOf(heading).flatMap((word) => TYPES.get(word) ?? []) };
}

function readHeading(allWords: string[]): Column | undefined {
  const number = allWords.find((word) => /^\d/.test(word)) ?? '1';
  const words = allWords.filter((word) => word !== number);
  const single = SINGLE_FIELDS.get(words.join(''));
  if (single) return number === '1' ? { part: single } : undefined;
  if (number.length > 2) return undefined;

  const isLabel = /^(?:type|label|typ)$/.test(words.at(-1) ?? '');
  if (isLabel) words.pop();
  const types = words.flatMap((word) => TYPES.get(word) ?? []);
  const rest = words.filter((word) => !TYPES.has(word) && !FILLERS.has(word)).join('');
  const isPhone = types.some((type) => PHONE_TYPES.includes(type)) || /^contact(?:no|number)$/.test(words.join(''));
  const [list, part] = (SUBJECTS.get(rest || (isPhone ? 'phone' : '')) ?? '').split(' ') as [List | '', Part];
  if (!list) return undefined;
  // Outlook's "Home Street 2" is the second line of one address. Google's "Address 2 - Street" is another address.
  const isNextLine = part === 'street' && !isLabel && allWords.at(-1) === number;
  const item = [list, ...types, isNextLine ? '1' : number].join(' ');
  return { list, part: isLabel ? 'label' : part, item, types };
}

/** Whether a column that is not known may yet be one of emails or numbers. Outlook's assistant is someone else. */
export function mayHoldIdentifiers(heading: string, cell: string): boolean {
  if (/assist|phonetic/i.test(heading)) return false;
  return /mail|phone|\btel|mobil/i.test(heading) ? /@|\d{3}/.test(cell) : listOfCell(cell) !== undefined;
}
