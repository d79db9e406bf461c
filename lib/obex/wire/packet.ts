import { ObexError } from '../../errors';
import { byteLength, type ByteQueue } from './byte-queue';
import { FINAL, operationOf, ResponseCode } from './codes';
import {
  decodeHeaderText,
  describeHeader,
  type Header,
  HEADER_PREFIX,
  headerForm,
  HeaderId,
  totalSize,
  writeHeader,
} from './headers';

/** The code and length that start every packet. */
export const PACKET_PREFIX = 3;
/** The size that every peer must accept, and the limit until CONNECT agrees another. */
export const MIN_PACKET_SIZE = 255;
export const MAX_PACKET_SIZE = 0xffff;
export const CONNECT_FIELDS = 4;
const SETPATH_FIELDS = 2;

export interface Packet {
  code: number;
  /** The fixed fields of CONNECT and SETPATH. */
  fields?: Buffer;
  /** All but Body and End-of-Body. */
  headers: Header[];
  /** Views of the body's bytes. Absent where the packet has no body header, which differs from an empty one. */
  body?: Buffer[];
  endOfBody?: boolean;
  /** The body goes back to its slabs once it is sent. */
  lent?: boolean;
}

export function isFinal(packet: Packet): boolean {
  return (packet.code & FINAL) !== 0;
}

export function requestFieldsLength(code: number): number {
  const operation = operationOf(code);
  if (operation === 'connect') return CONNECT_FIELDS;
  return operation === 'setpath' ? SETPATH_FIELDS : 0;
}

function headSize({ fields, headers, body }: Packet): number {
  return PACKET_PREFIX + (fields?.length ?? 0) + totalSize(headers) + (body ? HEADER_PREFIX : 0);
}

export function packetSize(packet: Packet): number {
  return headSize(packet) + byteLength(packet.body);
}

/** Encodes all that stands before the body's bytes, which follow as they are. */
export function encodeHead(packet: Packet): Buffer {
  const head = Buffer.allocUnsafe(headSize(packet));
  const bodyLength = byteLength(packet.body);
  head[0] = packet.code;
  let offset = head.writeUInt16BE(head.length + bodyLength, 1);
  offset += packet.fields?.copy(head, offset) ?? 0;
  for (const header of packet.headers) offset = writeHeader(header, head, offset);
  if (packet.body) {
    head[offset] = packet.endOfBody ? HeaderId.endOfBody : HeaderId.body;
    head.writeUInt16BE(HEADER_PREFIX + bodyLength, offset + 1);
  }
  return head;
}

export function encodePacket(packet: Packet): Buffer {
  return Buffer.concat([encodeHead(packet), ...(packet.body ?? [])]);
}

function malformed(reason: string): ObexError {
  const message = `The peer sent a malformed packet: ${reason}. Check that it speaks OBEX on this link.`;
  return new ObexError('OBEX_PROTOCOL', message, { responseCode: ResponseCode.badRequest });
}

export function declaredLength(queue: ByteQueue): number {
  return queue.peek(1) * 256 + queue.peek(2);
}

export function hasPacket(queue: ByteQueue): boolean {
  return queue.length >= PACKET_PREFIX && queue.length >= declaredLength(queue);
}

/**
 * Takes the packet that `hasPacket` found, or throws OBEX_PROTOCOL. The caller gives the length of the fixed fields,
 * because a response does not show whether it answers a CONNECT.
 */
export function takePacket(queue: ByteQueue, fieldsLength: number): Packet {
  const length = declaredLength(queue);
  if (length < PACKET_PREFIX + fieldsLength) throw malformed(`its length of ${length} is too short`);
  const end = queue.length - length;
  const packet: Packet = { code: queue.takeNumber(PACKET_PREFIX) >> 16, headers: [] };
  if (fieldsLength > 0) packet.fields = queue.takeCopy(fieldsLength);
  while (queue.length > end) takeHeader(queue, queue.length - end - 1, packet);
  return packet;
}

function takeHeader(queue: ByteQueue, room: number, packet: Packet): void {
  const id = queue.takeNumber(1);
  const form = headerForm(id);
  const numberSize = form === 'byte' ? 1 : form === 'uint32' ? 4 : 2;
  if (numberSize > room) throw malformed(`${describeHeader(id)} is cut short`);
  const number = queue.takeNumber(numberSize);
  if (form === 'byte' || form === 'uint32') {
    packet.headers.push({ id, value: number });
    return;
  }
  const size = number - HEADER_PREFIX;
  if (size < 0 || size > room - numberSize || (form === 'text' && size % 2 === 1)) {
    throw malformed(`${describeHeader(id)} has the impossible length ${number}`);
  }
  if (id === HeaderId.body || id === HeaderId.endOfBody) {
    packet.body ??= [];
    for (const slice of queue.takeSlices(size)) packet.body.push(slice);
    packet.endOfBody = id === HeaderId.endOfBody;
  } else {
    const bytes = queue.takeCopy(size);
    packet.headers.push({ id, value: form === 'text' ? decodeHeaderText(bytes) : bytes });
  }
}
