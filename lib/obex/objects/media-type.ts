import { lazyPackage } from '../../lazy';

const mimeTypes = lazyPackage<typeof import('mime-types')>('mime-types');

export const VCARD_TYPE = 'text/x-vcard';

/** The types by which phones know their own formats. */
const PHONE_TYPES = new Map([
  ['vcf', VCARD_TYPE],
  ['vcs', 'text/x-vcalendar'],
  ['vnt', 'text/x-vnote'],
  ['vmg', 'text/x-vmsg'],
]);

export function guessType(name: string): string | undefined {
  const dot = name.lastIndexOf('.');
  if (dot < 0) return undefined;
  const extension = name.slice(dot + 1).toLowerCase();
  return PHONE_TYPES.get(extension) ?? mimeTypes().types[extension];
}

export function guessExtension(type: string): string | undefined {
  return [...PHONE_TYPES].find(([, known]) => isType(type, known))?.[0] ?? (mimeTypes().extension(type) || undefined);
}

/** Types are compared without case or parameters. */
export function isType(type: string | undefined, expected: string): boolean {
  return type?.split(';', 1)[0]?.trim().toLowerCase() === expected;
}
