export const SERVICES = ['push', 'file-transfer', 'phonebook', 'sync', 'custom'] as const;

/** What a link is for. Transports use it only to find or advertise a service. */
export type Service = (typeof SERVICES)[number];

/** The Target that reaches each service. Object Push must have none: Android refuses any. */
export const SERVICE_TARGETS: Record<Service, string | undefined> = {
  push: undefined,
  'file-transfer': 'f9ec7bc4-953c-11d2-984e-525400dc9e09',
  phonebook: '796135f0-f0c5-11d8-0966-0800200c9a66',
  sync: 'IRMC-SYNC',
  custom: undefined,
};
