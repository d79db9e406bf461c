/** One alternate setting of one interface. */
export interface InterfaceSetting {
  configuration: number;
  number: number;
  alternate: number;
  classCode: number;
  subclassCode: number;
  bulkIn?: Endpoint;
  bulkOut?: Endpoint;
  interruptIn?: Endpoint;
  interruptOut?: Endpoint;
  name?: string;
  /** Which of the device's strings is its name. */
  nameIndex?: number;
  /** The data interface that its CDC union descriptor names. */
  partner?: number;
  isDefaultServer?: boolean;
}

export interface Endpoint {
  number: number;
  packetSize: number;
}

/** One CDC OBEX function of a device: a control interface, and the data interface that carries its packets. */
export interface ObexInterface {
  configuration: number;
  control: number;
  data: number;
  activeSetting: number;
  /** Some Symbian phones have none. */
  idleSetting?: number;
  bulkIn: Endpoint;
  bulkOut: Endpoint;
  name?: string;
  isDefaultServer: boolean;
}

const TYPE = { configuration: 0x02, interface: 0x04, endpoint: 0x05, cdc: 0x24 };
const CDC_SUBTYPE = { union: 0x06, obexService: 0x19 };
const CLASS = { cdc: 0x02, cdcData: 0x0a };
const OBEX_SUBCLASS = 0x0b;
const ENDPOINT_KINDS = [undefined, undefined, 'bulk', 'interrupt'] as const;
const DEFAULT_SERVER_UUID = '02aeb320f64911da974d0800200c9a66';

/** Reads a run of USB descriptors (USB 2.0, 9.5), as far as they are well formed. */
export function parseDescriptors(bytes: Buffer): InterfaceSetting[] {
  const settings: InterfaceSetting[] = [];
  let configuration = 0;
  let current: InterfaceSetting | undefined;
  for (const descriptor of split(bytes)) {
    const byte = (offset: number): number => descriptor.readUInt8(offset);
    const is = (type: number, length: number): boolean => byte(1) === type && descriptor.length >= length;
    if (is(TYPE.configuration, 9)) {
      configuration = byte(5);
      current = undefined;
    } else if (is(TYPE.interface, 9)) {
      current = { configuration, number: byte(2), alternate: byte(3), classCode: byte(5), subclassCode: byte(6) };
      current.nameIndex = byte(8);
      settings.push(current);
    } else if (current && is(TYPE.endpoint, 7)) {
      const kind = ENDPOINT_KINDS[byte(3) & 3];
      const endpoint = { number: byte(2) & 0x0f, packetSize: descriptor.readUInt16LE(4) & 0x7ff };
      if (kind) current[`${kind}${byte(2) & 0x80 ? 'In' : 'Out'}`] ??= endpoint;
    } else if (current && is(TYPE.cdc, 5) && byte(2) === CDC_SUBTYPE.union) {
      current.partner = byte(4);
    } else if (current && is(TYPE.cdc, 20) && byte(2) === CDC_SUBTYPE.obexService) {
      current.isDefaultServer ||= descriptor.toString('hex', 4, 20) === DEFAULT_SERVER_UUID;
    }
  }
  return settings;
}

function* split(bytes: Buffer): Generator<Buffer> {
  for (let rest = bytes; rest.length >= 2;) {
    const length = rest.readUInt8(0);
    if (length < 2 || length > rest.length) return;
    yield rest.subarray(0, length);
    rest = rest.subarray(length);
  }
}

/** The OBEX functions of the active configuration, or if it has none, those of the others. */
export function obexInterfaces(settings: InterfaceSetting[], activeConfiguration: number): ObexInterface[] {
  const all = settings
    .filter(({ classCode, subclassCode }) => classCode === CLASS.cdc && subclassCode === OBEX_SUBCLASS)
    .filter(({ alternate }) => alternate === 0)
    .flatMap((control) => pairWithData(control, settings) ?? []);
  const active = all.filter(({ configuration }) => configuration === activeConfiguration);
  return active.length > 0 ? active : all;
}

function pairWithData(control: InterfaceSetting, settings: InterfaceSetting[]): ObexInterface | undefined {
  const { configuration, number, name, partner: data = number + 1, isDefaultServer = false } = control;
  const choices = settings.filter(
    (setting) =>
      setting.configuration === configuration && setting.number === data && setting.classCode === CLASS.cdcData,
  );
  const idleSetting = choices.find(({ bulkIn, bulkOut }) => !bulkIn && !bulkOut)?.alternate;
  for (const { alternate: activeSetting, bulkIn, bulkOut } of choices) {
    if (bulkIn?.packetSize && bulkOut?.packetSize) {
      return {
        configuration,
        control: number,
        data,
        activeSetting,
        idleSetting,
        bulkIn,
        bulkOut,
        name,
        isDefaultServer,
      };
    }
  }
  return undefined;
}
