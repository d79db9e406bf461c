// A sheet does not say what its charset is.
import { isUtf8 } from 'node:buffer';
import { decodeText, detectUnicode } from '../../text/charset';
import type { CardError } from '../../vcard/read';

/** Western names have accents here and there. Another code page, read as theirs, gives runs of them, or signs in words. */
const NOT_WESTERN =
  /[\xa1-\xff]{4}|[a-z][\xa3\xb3\xb9\xbc-\xbf\x81\x8d\x8f\x90\x9d][a-z]|[\x81-\x9f][\x40-\xff][\x81-\x9f][\x40-\xff][\x81-\x9f]/;

/** `doubt` is set where the bytes were read as windows-1252, and do not look like it. */
export function decodeSheet(bytes: Uint8Array, charset?: string): { text: string; doubt?: CardError } {
  if (detectUnicode(bytes) ?? isUtf8(bytes)) return { text: decodeText(bytes) };
  if (charset) return { text: decodeText(bytes, charset) };
  const raw = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  let doubt: CardError | undefined;
  // Word by word, since a row that an older program added must not garble the UTF-8 around it.
  const text = raw.replace(/[A-Za-z\x80-\xff]+/g, (word: string, at: number) => {
    if (!/[\x80-\xff]/.test(word)) return word;
    const wordBytes = Buffer.from(word, 'latin1');
    const decoded = decodeText(wordBytes);
    if (!doubt && NOT_WESTERN.test(word) && !isUtf8(wordBytes)) {
      const reason = `"${decoded.slice(0, 40)}" looks garbled. Save the sheet as CSV UTF-8, or fill in Charset.`;
      doubt = { text: decoded, line: raw.slice(0, at).split(/\r\n?|\n/).length, reason };
    }
    return decoded;
  });
  return { text, doubt };
}
