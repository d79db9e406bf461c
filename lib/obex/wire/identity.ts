/** A Target or Who: bytes, a UUID as text, or other text such as `IRMC-SYNC`. */
export type Identity = Uint8Array | string;

const UUID_TEXT = /^\{?([\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12})\}?$/i;
const UUID_BYTES = 16;

/** The bytes of an identity. An empty one, and the null UUID that Pocket PC sends, mean none. */
export function identityBytes(identity: Identity | undefined): Buffer | undefined {
  if (identity === undefined) return undefined;
  const uuid = typeof identity === 'string' ? UUID_TEXT.exec(identity)?.[1] : undefined;
  const bytes = uuid ? Buffer.from(uuid.replaceAll('-', ''), 'hex') : Buffer.from(identity);
  const isNull = bytes.length === UUID_BYTES && bytes.every((byte) => byte === 0);
  return bytes.length === 0 || isNull ? undefined : bytes;
}

/** An identity for people to read: its text, else a UUID, else hexadecimal. */
export function identityText(bytes: Buffer): string {
  const text = bytes.toString('latin1');
  if (/^[ -~]+$/.test(text)) return text;
  const digits = bytes.toString('hex');
  return bytes.length === UUID_BYTES ? digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : digits;
}
