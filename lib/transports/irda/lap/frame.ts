// IrLAP frames (IrLAP 1.1, section 5), without their SIR wrapping.

export const BROADCAST = 0x7f;
export const EVERY_DEVICE = 0xffffffff;
export const LAST_SLOT = 0xff;

const POLL_FINAL = 0x10;
const SUPERVISORY = ['RR', 'RNR', 'REJ', 'SREJ'] as const;

/** Control bytes without the poll/final bit. As responses, SNRM is called RNRM, and DISC is called RD. */
const UNNUMBERED = { UI: 0x03, DM: 0x0f, XID: 0x2f, DISC: 0x43, UA: 0x63, SNRM: 0x83, FRMR: 0x87, TEST: 0xe3 };
const XID_RESPONSE = 0xaf;

type Unnumbered = keyof typeof UNNUMBERED;
const UNNUMBERED_BY_CONTROL = new Map<number, Unnumbered>([
  ...Object.entries(UNNUMBERED).map(([type, control]) => [control, type as Unnumbered] as const),
  [XID_RESPONSE, 'XID'],
]);

export interface Frame {
  type: 'I' | (typeof SUPERVISORY)[number] | Unnumbered | 'unknown';
  /** The 7-bit connection address. */
  connection: number;
  /** Commands come from the primary, and responses from the secondary. */
  command: boolean;
  /** The poll/final bit: the turn passes to the other station. */
  final: boolean;
  /** The number of this I-frame. */
  ns?: number;
  /** The number of the next I-frame that the sender expects. */
  nr?: number;
  info?: Buffer;
}

export type OutgoingFrame = Frame & { type: Exclude<Frame['type'], 'unknown'> };

export function encodeFrame(frame: OutgoingFrame): Buffer {
  const address = (frame.connection << 1) | Number(frame.command);
  const header = Buffer.of(address, controlOf(frame) | (frame.final ? POLL_FINAL : 0));
  return frame.info ? Buffer.concat([header, frame.info]) : header;
}

function controlOf({ type, command, ns = 0, nr = 0 }: OutgoingFrame): number {
  switch (type) {
    case 'I':
      return (nr << 5) | (ns << 1);
    case 'RR':
    case 'RNR':
    case 'REJ':
    case 'SREJ':
      return (nr << 5) | (SUPERVISORY.indexOf(type) << 2) | 1;
    default:
      return type === 'XID' && !command ? XID_RESPONSE : UNNUMBERED[type];
  }
}

/** `bytes` holds at least an address and a control byte. */
export function decodeFrame(bytes: Buffer): Required<Pick<Frame, 'info'>> & Frame {
  const [address = 0, control = 0] = bytes;
  const common = {
    connection: address >> 1,
    command: (address & 1) !== 0,
    final: (control & POLL_FINAL) !== 0,
    info: bytes.subarray(2),
  };
  if ((control & 1) === 0) return { type: 'I', ns: (control >> 1) & 7, nr: control >> 5, ...common };
  if ((control & 2) === 0) return { type: SUPERVISORY[(control >> 2) & 3] ?? 'RR', nr: control >> 5, ...common };
  return { type: UNNUMBERED_BY_CONTROL.get(control & ~POLL_FINAL) ?? 'unknown', ...common };
}

/** The 32-bit device addresses that open the information field of SNRM, its UA, and XID. */
export interface Addressed {
  source: number;
  destination: number;
  rest: Buffer;
}

export function encodeAddressed({ source, destination, rest }: Addressed): Buffer {
  const addresses = Buffer.alloc(8);
  addresses.writeUInt32LE(source, 0);
  addresses.writeUInt32LE(destination, 4);
  return Buffer.concat([addresses, rest]);
}

export function decodeAddressed(info: Buffer): Addressed | undefined {
  if (info.length < 8) return undefined;
  return { source: info.readUInt32LE(0), destination: info.readUInt32LE(4), rest: info.subarray(8) };
}

const XID_FORMAT = 1;
const XID_VERSION = 0;
const XID_NEW_ADDRESS = 0x04;
const SLOT_COUNTS = [1, 6, 8, 16];

/** The information field of a discovery frame. */
export interface Xid {
  source: number;
  destination: number;
  slots: number;
  slot: number;
  /** The destination shares its address with another device, and is to take a new one. */
  newAddress: boolean;
  /** Hints and nickname, which are IrLMP's business. */
  deviceInfo: Buffer;
}

export function encodeXid({ source, destination, slots, slot, newAddress, deviceInfo }: Xid): Buffer {
  const flags = SLOT_COUNTS.indexOf(slots) | (newAddress ? XID_NEW_ADDRESS : 0);
  const rest = Buffer.concat([Buffer.of(flags, slot, XID_VERSION), deviceInfo]);
  return Buffer.concat([Buffer.of(XID_FORMAT), encodeAddressed({ source, destination, rest })]);
}

export function decodeXid(info: Buffer): Xid | undefined {
  const addressed = info[0] === XID_FORMAT ? decodeAddressed(info.subarray(1)) : undefined;
  if (!addressed || addressed.rest.length < 3) return undefined;
  const { source, destination, rest } = addressed;
  const [flags = 0, slot = 0] = rest;
  const newAddress = (flags & XID_NEW_ADDRESS) !== 0;
  return { source, destination, slots: SLOT_COUNTS[flags & 3] ?? 1, slot, newAddress, deviceInfo: rest.subarray(3) };
}
