// The ServiceSearchAttribute transaction: Bluetooth Core Specification, volume 3, part B, section 4.7.
import { decodeElements, malformed } from './elements';
import { ATTRIBUTE, readRecord, type ServiceRecord } from './record';

/** Sends one request to a device's SDP server, and resolves with the response. */
export type Exchange = (request: Buffer) => Promise<Buffer>;

const ERROR_RESPONSE = 0x01;
const SEARCH_REQUEST = 0x06;
const SEARCH_RESPONSE = 0x07;
const SEQUENCE_8 = 0x35;
const UUID_16 = 0x19;
const UNSIGNED_16 = 0x09;
const HEADER_LENGTH = 5;
const MAX_CONTINUATION = 16;
const MAX_ANSWER_BYTES = 0xffff;
const MAX_PARTS = 256;
const WANTED = [ATTRIBUTE.serviceClasses, ATTRIBUTE.protocols, ATTRIBUTE.goepPsm];
/** Attributes above 0x0200 mean something else in each profile. By service class: phonebook, then messages. */
const ALSO_WANTED: Partial<Record<number, number[]>> = {
  0x112f: [ATTRIBUTE.features],
  0x1132: [ATTRIBUTE.messageInstance, ATTRIBUTE.messageTypes, ATTRIBUTE.features],
};

const twoBytes = (value: number): number[] => [value >> 8, value & 0xff];
const sequence = (bytes: number[]): number[] => [SEQUENCE_8, bytes.length, ...bytes];

function encodeRequest(transaction: number, uuid: number, continuation: Buffer): Buffer {
  const parameters = [
    ...sequence([UUID_16, ...twoBytes(uuid)]),
    ...twoBytes(MAX_ANSWER_BYTES),
    ...sequence([...WANTED, ...(ALSO_WANTED[uuid] ?? [])].flatMap((id) => [UNSIGNED_16, ...twoBytes(id)])),
    continuation.length,
    ...continuation,
  ];
  return Buffer.from([SEARCH_REQUEST, ...twoBytes(transaction), ...twoBytes(parameters.length), ...parameters]);
}

function decodeResponse(transaction: number, response: Buffer): { part: Buffer; continuation: Buffer } {
  if (response.length < HEADER_LENGTH + 2) throw malformed('the answer is cut short');
  const first = response.readUInt16BE(HEADER_LENGTH);
  if (response[0] === ERROR_RESPONSE) throw malformed(`it answered with SDP error ${first}`);
  if (response[0] !== SEARCH_RESPONSE || response.readUInt16BE(1) !== transaction) {
    throw malformed('the answer is to another question');
  }
  const end = HEADER_LENGTH + 2 + first;
  const length = response[end];
  if (length === undefined || end + 1 + length > response.length) throw malformed('the answer is cut short');
  if (length > MAX_CONTINUATION) throw malformed('its continuation state is too long');
  return {
    part: response.subarray(HEADER_LENGTH + 2, end),
    continuation: response.subarray(end + 1, end + 1 + length),
  };
}

/** Fetches the records that mention `uuid`, as a service class or as a protocol. */
export async function searchRecords(exchange: Exchange, uuid: number): Promise<ServiceRecord[]> {
  let answer: Buffer = Buffer.alloc(0);
  let continuation = answer;
  for (let transaction = 1; transaction <= MAX_PARTS && answer.length <= MAX_ANSWER_BYTES; transaction++) {
    const response = decodeResponse(transaction, await exchange(encodeRequest(transaction, uuid, continuation)));
    answer = Buffer.concat([answer, response.part]);
    continuation = response.continuation;
    if (continuation.length > 0) continue;
    const [records = []] = decodeElements(answer);
    if (!Array.isArray(records)) throw malformed('the answer is not a list');
    return records.map(readRecord);
  }
  throw malformed('the answer does not end');
}
