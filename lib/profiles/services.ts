import type { Service } from '../transports/transport';

/** The Target that reaches each service. Object Push must have none: Android refuses any. */
export const SERVICE_TARGETS: Record<Service, string | undefined> = {
  push: undefined,
  'file-transfer': 'f9ec7bc4-953c-11d2-984e-525400dc9e09',
  phonebook: '796135f0-f0c5-11d8-0966-0800200c9a66',
  sync: 'IRMC-SYNC',
  custom: undefined,
};
