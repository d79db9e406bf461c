const EQUALS = 0x3d;

function hexDigit(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lower = byte | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : NaN;
}

/** Turns each `=XX` into its byte, and leaves any other `=` as it is. Soft line breaks must be joined first. */
export function decodeQuotedPrintable(encoded: Buffer): Buffer {
  const decoded = Buffer.allocUnsafe(encoded.length);
  let length = 0;
  for (let at = 0; at < encoded.length; at++) {
    const byte = encoded[at] ?? 0;
    const escaped = byte === EQUALS ? hexDigit(encoded[at + 1]) * 16 + hexDigit(encoded[at + 2]) : NaN;
    if (escaped >= 0) at += 2;
    decoded[length++] = escaped >= 0 ? escaped : byte;
  }
  return decoded.subarray(0, length);
}
