/** The group and parameters of a property, where it has any. Parameter names are in upper case. */
export interface Annotations {
  group?: string;
  params?: Record<string, string[]>;
  /** The values in each component of N or NICKNAME, given only where commas part several. */
  lists?: string[][];
}

export interface Item extends Annotations {
  value: string;
  /** In lower case: `cell`, `work`, `pref`. */
  types: string[];
  /** What its owner calls it, where no type would do: `Billing`. */
  label?: string;
}

export interface Email extends Item {
  /** What follows the `@`, in lower case, or ''. */
  domain: string;
}

/** The components of N and ADR, in their order. */
export const NAME_PARTS = ['familyName', 'givenName', 'middleName', 'prefix', 'suffix'] as const;
export const ADDRESS_PARTS = ['poBox', 'extended', 'street', 'city', 'region', 'postalCode', 'country'] as const;

/** The fields that are the plain text of one property. */
export const TEXT_FIELDS = {
  NICKNAME: 'nickname',
  TITLE: 'title',
  ROLE: 'role',
  BDAY: 'birthday',
  NOTE: 'note',
  UID: 'uid',
} as const;

export const CALL_PROPERTY = 'X-IRMC-CALL-DATETIME';

export type PostalAddress = Record<(typeof ADDRESS_PARTS)[number], string> & Omit<Item, 'value'>;

export interface Photo {
  /** A media type, such as `image/jpeg`. */
  type?: string;
  data?: Buffer;
  url?: string;
}

/** A property that has no field of its own, or that came again after its field was filled. */
export interface ExtraProperty extends Annotations {
  name: string;
  value: string | Buffer;
  /** The components of the value, given only where one of them holds a semicolon itself. */
  parts?: string[];
}

type OptionalText = Partial<
  Record<(typeof NAME_PARTS)[number] | (typeof TEXT_FIELDS)[keyof typeof TEXT_FIELDS], string>
>;

export interface Contact extends OptionalText {
  /** The name to show, or ''. */
  name: string;
  emails: Email[];
  phones: Item[];
  addresses: PostalAddress[];
  urls: Item[];
  organization?: string;
  departments?: string[];
  categories?: string[];
  photo?: Photo;
  /** In a call list. `type` is `missed`, `received` or `dialed`, and `time` is ISO 8601. Either may be ''. */
  call?: { type: string; time: string };
  version?: string;
  extra: ExtraProperty[];
  /** For the properties behind single fields, by property name. */
  annotations?: Record<string, Annotations>;
  /** From a sheet: the cells that have no field of their own, by heading. */
  columns?: Record<string, string>;
}

type ItemInput<Full> = string | (Partial<Full> & { type?: string | string[] });

/** A contact to be written: every field is optional, and an email, phone or URL may be just its text. */
export type ContactInput = Partial<Omit<Contact, 'emails' | 'phones' | 'urls' | 'addresses'>> &
  Partial<Record<'emails' | 'phones' | 'urls', ItemInput<Item>[]>> &
  Partial<Record<'email' | 'phone' | 'url', ItemInput<Item>>> & {
    addresses?: ItemInput<PostalAddress>[];
    address?: ItemInput<PostalAddress>;
    /** Of `email`, `phone` and `url`. */
    type?: string;
  };
