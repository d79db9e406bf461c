export const hex = (text) => Buffer.from(text.replace(/\s+/g, ''), 'hex');

const sequence = (text) => `35 ${hex(text).length.toString(16).padStart(2, '0')} ${text}`;
const stack = (channel) => sequence(`3503 190100 3505 190003 08${channel} 3503 190008`);

/** Object Push on channel 12 and PSM 0x1023. */
export const PUSH = sequence(`090001 3503 191105 090004 ${stack('0c')} 090200 091023`);
/** File Transfer on channel 7, with a 128-bit service class, and protocols given as alternatives. */
export const FILE_TRANSFER = sequence(
  `090001 3511 1c 0000110600001000800000805f9b34fb 090004 3d1a 3505 3503 190100 ${stack('07')}`,
);

export const answerWith = (...records) => hex(sequence(records.join('')));

export function response(transaction, part, continuation = Buffer.alloc(0)) {
  const header = Buffer.of(7, 0, 0, 0, 0, 0, 0);
  header.writeUInt16BE(transaction, 1);
  header.writeUInt16BE(3 + part.length + continuation.length, 3);
  header.writeUInt16BE(part.length, 5);
  return Buffer.concat([header, part, Buffer.of(continuation.length), continuation]);
}
