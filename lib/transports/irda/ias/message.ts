// The arguments and results of GetValueByClass, the one operation that every IAS has (IrLMP 1.1, 4.3.6.4).
import { decodeName, encodeName } from '../lmp/device-info';

export type IasValue = number | Buffer | string;

export interface IasQuery {
  className: string;
  attribute: string;
}

export type IasResult = { objectId: number; value: IasValue } | 'no class' | 'no attribute';

const STATUS = { found: 0, 'no class': 1, 'no attribute': 2 };
const TYPES = { integer: 1, bytes: 2, text: 3 };
const LONGEST_TEXT = 255;

function uint16(value: number): Buffer {
  return Buffer.of(value >> 8, value & 0xff);
}

export function encodeQuery({ className, attribute }: IasQuery): Buffer {
  return Buffer.concat([className, attribute].flatMap((name) => [Buffer.of(name.length), Buffer.from(name, 'latin1')]));
}

export function decodeQuery(bytes: Buffer): IasQuery | undefined {
  const classEnd = 1 + (bytes[0] ?? 0);
  const end = classEnd + 1 + (bytes[classEnd] ?? 0);
  if (end > bytes.length) return undefined;
  return { className: bytes.toString('latin1', 1, classEnd), attribute: bytes.toString('latin1', classEnd + 1, end) };
}

export function encodeResult(result: IasResult): Buffer {
  if (typeof result === 'string') return Buffer.of(STATUS[result]);
  return Buffer.concat([Buffer.of(STATUS.found), uint16(1), uint16(result.objectId), encodeValue(result.value)]);
}

function encodeValue(value: IasValue): Buffer {
  if (typeof value === 'number') return Buffer.concat([Buffer.of(TYPES.integer), uint16(value >> 16), uint16(value)]);
  if (typeof value !== 'string') return Buffer.concat([Buffer.of(TYPES.bytes), uint16(value.length), value]);
  const name = encodeName(value, LONGEST_TEXT);
  return Buffer.concat([Buffer.of(TYPES.text, name.readUInt8(0), name.length - 1), name.subarray(1)]);
}

/** The first value in a result. Undefined if it has none, or makes no sense. */
export function decodeResult(bytes: Buffer): IasValue | undefined {
  if (bytes.length < 8 || bytes[0] !== STATUS.found || bytes.readUInt16BE(1) === 0) return undefined;
  const value = bytes.subarray(6);
  const content = (length: number): Buffer => value.subarray(2, 2 + length);
  switch (bytes[5]) {
    case TYPES.integer:
      return value.length >= 4 ? value.readInt32BE() : undefined;
    case TYPES.bytes:
      return content(value.readUInt16BE());
    case TYPES.text:
      return decodeName(value.readUInt8(0), content(value.readUInt8(1)));
    default:
      return undefined;
  }
}
