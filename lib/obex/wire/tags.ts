import { isUint8Array } from 'node:util/types';
import { ObexError } from '../../errors';

/** One triplet of the application parameters, or of an authentication header. */
export interface Tag {
  tag: number;
  value: Buffer;
}

/** A value may also be text, sent as UTF-8, or a number, sent big-endian in `size` bytes (1 unless given). */
export interface TagInput {
  tag: number;
  value: Uint8Array | string | number;
  size?: number;
}

function badTag(tag: number, reason: string): ObexError {
  return new ObexError('OBEX_BAD_INPUT', `Application parameter ${String(tag)} ${reason}.`);
}

function bytesOf({ tag, value, size = 1 }: TagInput): Uint8Array {
  if (typeof value === 'string') return Buffer.from(value);
  if (isUint8Array(value)) return value;
  if (!Number.isInteger(size) || size < 1 || size > 8) throw badTag(tag, 'must have a size from 1 to 8');
  if (!Number.isSafeInteger(value) || value < 0 || value >= 256 ** size) {
    throw badTag(tag, `must be bytes, text, or a whole number that fits its size of ${size}`);
  }
  return Buffer.from(value.toString(16).padStart(2 * size, '0'), 'hex');
}

export function encodeTags(tags: readonly TagInput[]): Buffer {
  return Buffer.concat(
    tags.flatMap((input) => {
      const { tag } = input;
      if (!Number.isInteger(tag) || tag < 0 || tag > 0xff) throw badTag(tag, 'must have a tag from 0 to 255');
      const bytes = bytesOf(input);
      if (bytes.length > 0xff) throw badTag(tag, 'is longer than 255 bytes');
      return [Buffer.of(tag, bytes.length), bytes];
    }),
  );
}

/** Gives undefined where the bytes are not whole triplets, which OBEX does not enforce. */
export function decodeTags(bytes: Buffer): Tag[] | undefined {
  const tags: Tag[] = [];
  for (let offset = 0; offset < bytes.length;) {
    const end = offset + 2 + (bytes[offset + 1] ?? 0);
    if (end > bytes.length) return undefined;
    tags.push({ tag: bytes.readUInt8(offset), value: bytes.subarray(offset + 2, end) });
    offset = end;
  }
  return tags;
}

export function findTag(tags: readonly Tag[] | undefined, tag: number): Buffer | undefined {
  return tags?.find((candidate) => candidate.tag === tag)?.value;
}
