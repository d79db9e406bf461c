import { ObexError } from '../../errors';
import type { Link } from '../../link';
import { type Attributes, fromHeaders } from '../objects/attributes';
import { allBytesOf, HeaderId } from '../wire/headers';
import { identityBytes } from '../wire/identity';
import { MAX_PACKET_SIZE, MIN_PACKET_SIZE, type Packet } from '../wire/packet';

const OBEX_1_0 = 0x10;

/** What one side said of itself in CONNECT. */
export interface ConnectInfo extends Attributes {
  /** Major and minor, such as `1.0`. */
  version: string;
  flags: number;
  /** The largest packet that this side can receive. */
  packetSize: number;
  who?: Buffer;
}

/** The fixed fields of this side's CONNECT or its reply. They offer what can be received, whatever can be sent. */
export function connectFields(link: Link, packetSize = MAX_PACKET_SIZE): Buffer {
  const offered = Math.min(packetSize, link.maxReceivePacket ?? MAX_PACKET_SIZE);
  return Buffer.of(OBEX_1_0, 0, offered >> 8, offered & 0xff);
}

export function checkPacketSize(size: number | undefined): void {
  if (size === undefined || (Number.isInteger(size) && size >= MIN_PACKET_SIZE && size <= MAX_PACKET_SIZE)) return;
  const range = `${MIN_PACKET_SIZE} to ${MAX_PACKET_SIZE}`;
  throw new ObexError('OBEX_BAD_SETTING', `The packet size must be a whole number from ${range}, not ${size}.`);
}

export function readConnectInfo({ fields, headers }: Packet): ConnectInfo {
  const [version = OBEX_1_0, flags = 0] = fields ?? [];
  const who = identityBytes(allBytesOf(headers, HeaderId.who)[0]);
  return {
    ...fromHeaders(headers.filter(({ id }) => id !== HeaderId.who)),
    version: `${version >> 4}.${version & 0x0f}`,
    flags,
    packetSize: fields?.readUInt16BE(2) ?? MIN_PACKET_SIZE,
    ...(who && { who }),
  };
}

export function isStrictPeer(localWho: Buffer | undefined, remoteWho: Buffer | undefined): boolean {
  return localWho !== undefined && remoteWho !== undefined && localWho.equals(remoteWho);
}
