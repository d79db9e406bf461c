import type { Field } from '../form/spec';

export type Role = 'client' | 'server' | 'search';

/** A transport's fields, for one role. */
export interface LinkFields {
  main: Field[];
  advanced: Field[];
}

export function only(applies: boolean, ...fields: Field[]): Field[] {
  return applies ? fields : [];
}
