import type { BluetoothService } from '../services';
import { type Element, fullUuid } from './elements';

export const ATTRIBUTE = {
  serviceClasses: 0x0001,
  protocols: 0x0004,
  browseGroups: 0x0005,
  profiles: 0x0009,
  name: 0x0100,
  goepPsm: 0x0200,
  supportedFormats: 0x0303,
  messageInstance: 0x0315,
  messageTypes: 0x0316,
  features: 0x0317,
};

export const PROTOCOL = { rfcomm: 0x0003, obex: 0x0008, l2cap: 0x0100 };

const PUBLIC_BROWSE_GROUP = 0x1002;
/** vCard 2.1 and 3.0, vCalendar, iCalendar, vNote, vMessage, and any other object. */
const PUSH_FORMATS = [0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0xff];
/** The bits of a message service's types for GSM and CDMA texts. */
const SMS_TYPES = 0x06;

/** Where a service listens: on an RFCOMM channel, and with GOEP 2.0 on an L2CAP PSM as well. */
export interface Ports {
  channel?: number;
  psm?: number;
}

export interface ServiceRecord extends Ports {
  /** Its service classes, as 128-bit UUIDs. */
  classes: string[];
  /** A phone has a message service for its texts, and one for each mail account. */
  messageInstance?: number;
  messageTypes?: number;
  features?: number;
}

const listOf = (element: Element | undefined): Element[] => (Array.isArray(element) ? element : []);
const uuidIn = (element: Element | undefined): string | undefined =>
  element && typeof element === 'object' && 'uuid' in element ? element.uuid : undefined;

/** Searches at any depth, since a record may give several protocol stacks as alternatives. */
function rfcommChannel(protocols: Element | undefined): number | undefined {
  const items = listOf(protocols);
  const [protocol, channel] = items;
  if (uuidIn(protocol) !== fullUuid(PROTOCOL.rfcomm)) return items.map(rfcommChannel).find(Boolean);
  return typeof channel === 'number' && channel >= 1 && channel <= 30 ? channel : undefined;
}

/** A PSM is odd, and its upper byte is even. */
function validPsm(psm: Element | undefined): number | undefined {
  return typeof psm === 'number' && psm <= 0xffff && (psm & 0x0101) === 1 ? psm : undefined;
}

/** Reads a record, which lists attribute IDs and their values by turns. What makes no sense is left out. */
export function readRecord(record: Element): ServiceRecord {
  const items = listOf(record);
  const attributes = new Map<Element | undefined, Element | undefined>();
  for (let index = 0; index < items.length; index += 2) attributes.set(items[index], items[index + 1]);
  const classes = attributes.get(ATTRIBUTE.serviceClasses) ?? null;
  const numbers = (['messageInstance', 'messageTypes', 'features'] as const).flatMap((name) => {
    const value = attributes.get(ATTRIBUTE[name]);
    return typeof value === 'number' ? [[name, value] as const] : [];
  });
  return {
    ...Object.fromEntries(numbers),
    classes: [classes].flat().flatMap((element) => uuidIn(element) ?? []),
    channel: rfcommChannel(attributes.get(ATTRIBUTE.protocols)),
    psm: validPsm(attributes.get(ATTRIBUTE.goepPsm)),
  };
}

/** The record to connect to. Of several message services, that is the one with the texts, wherever it stands. */
export function chooseRecord(records: ServiceRecord[], service: BluetoothService): ServiceRecord | undefined {
  const usable = records
    .filter(({ classes, psm, channel }) => classes.includes(fullUuid(service.uuid)) && (psm ?? channel))
    .sort((one, other) => (one.messageInstance ?? 0) - (other.messageInstance ?? 0));
  return usable.find(({ messageTypes = 0 }) => messageTypes & SMS_TYPES) ?? usable[0];
}

const hex = (value: number, digits: number): string => `0x${value.toString(16).padStart(digits, '0')}`;
const uint8 = (value: number): string => `<uint8 value="${hex(value, 2)}"/>`;
const uint16 = (value: number): string => `<uint16 value="${hex(value, 4)}"/>`;
const uint32 = (value: number): string => `<uint32 value="${hex(value, 8)}"/>`;
const uuid = (value: number): string => `<uuid value="${hex(value, 4)}"/>`;
const sequence = (...items: string[]): string => `<sequence>${items.join('')}</sequence>`;
const attribute = (id: number, value: string): string => `<attribute id="${hex(id, 4)}">${value}</attribute>`;

/** The record of one of our servers, in the XML that BlueZ takes. */
export function recordXml(service: BluetoothService, channel: number, psm: number | undefined): string {
  const protocols = [[uuid(PROTOCOL.l2cap)], [uuid(PROTOCOL.rfcomm), uint8(channel)], [uuid(PROTOCOL.obex)]];
  // The later versions of each profile require L2CAP.
  const version = psm === undefined ? 0x0100 : service.version;
  const attributes = [
    attribute(ATTRIBUTE.serviceClasses, sequence(uuid(service.uuid))),
    attribute(ATTRIBUTE.protocols, sequence(...protocols.map((layer) => sequence(...layer)))),
    attribute(ATTRIBUTE.browseGroups, sequence(uuid(PUBLIC_BROWSE_GROUP))),
    attribute(ATTRIBUTE.profiles, sequence(sequence(uuid(service.profile ?? service.uuid), uint16(version)))),
    attribute(ATTRIBUTE.name, `<text value="OBEX ${service.title}"/>`),
    psm === undefined ? '' : attribute(ATTRIBUTE.goepPsm, uint16(psm)),
    service.id === 'push' ? attribute(ATTRIBUTE.supportedFormats, sequence(...PUSH_FORMATS.map(uint8))) : '',
    service.id === 'messages' ? attribute(ATTRIBUTE.messageInstance, uint8(0)) : '',
    service.id === 'messages' ? attribute(ATTRIBUTE.messageTypes, uint8(SMS_TYPES)) : '',
    service.features === undefined ? '' : attribute(ATTRIBUTE.features, uint32(service.features)),
  ];
  return `<?xml version="1.0" encoding="UTF-8"?><record>${attributes.join('')}</record>`;
}
