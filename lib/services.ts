import type { Link } from './link';

/** The services that a device can be set to. */
export const SERVICES = ['push', 'file-transfer', 'phonebook', 'messages', 'sync', 'custom'] as const;

/**
 * What a link is for. Transports use it only to find or advertise a service. `message-events` is our side of
 * `messages`, to which a phone connects to announce what arrives.
 */
export type Service = (typeof SERVICES)[number] | 'message-events';

/** The Target that reaches each service. Object Push must have none: Android refuses any. */
export const SERVICE_TARGETS: Record<Service, string | undefined> = {
  push: undefined,
  'file-transfer': 'f9ec7bc4-953c-11d2-984e-525400dc9e09',
  phonebook: '796135f0-f0c5-11d8-0966-0800200c9a66',
  messages: 'bb582b40-420c-11db-b0de-0800200c9a66',
  'message-events': 'bb582b41-420c-11db-b0de-0800200c9a66',
  sync: 'IRMC-SYNC',
  custom: undefined,
};

/** A link to a service that was looked up, with the feature bits of its record. */
export interface ServiceLink extends Link {
  readonly features?: number;
}

/** MAP's bits 0 to 6 and 9, as BlueZ offers: an iPhone is reported to fail without the last. */
export const MESSAGE_FEATURES = 0x27f;
const WANTS_MESSAGE_FEATURES = 1 << 19;
/** PBAP's download, browsing, and photos in the default format. */
const PHONEBOOK_FEATURES = 0x203;

function featuresTag(tag: number, features: number): Buffer {
  const bytes = Buffer.of(tag, 4, 0, 0, 0, 0);
  bytes.writeUInt32BE(features, 2);
  return bytes;
}

/** The application parameters of CONNECT. They tell our features, but only to a service whose record asks for them. */
export function connectParameters(service: Service, { features }: ServiceLink): Buffer | undefined {
  if (features === undefined) return undefined;
  if (service === 'phonebook') return featuresTag(0x10, PHONEBOOK_FEATURES);
  return service === 'messages' && features & WANTS_MESSAGE_FEATURES ? featuresTag(0x29, MESSAGE_FEATURES) : undefined;
}
