// IrLMP frames, which travel in IrLAP I-frames (IrLMP 1.1, 3.4.2).

export const LMP_HEADER_SIZE = 2;
export const LAST_SELECTOR = 0x6f;

const CONTROL = 0x80;
const OPCODES = { connect: 0x01, confirm: 0x81, disconnect: 0x02, accessMode: 0x03, accessModeConfirm: 0x83 };

type Control = keyof typeof OPCODES;
const CONTROLS = Object.keys(OPCODES) as Control[];

export interface LmpFrame {
  type: 'data' | Control;
  /** Selectors, which are to IrLMP what ports are to TCP. */
  destination: number;
  source: number;
  /** The byte after a control frame's opcode: a reason, a status, or reserved. */
  argument?: number;
  data: Buffer;
}

export function encodeLmp({ type, destination, source, argument = 0, data }: LmpFrame): Buffer {
  const header = type === 'data' ? [destination, source] : [destination | CONTROL, source, OPCODES[type], argument];
  return Buffer.concat([Buffer.from(header), data]);
}

/** Undefined for what is to be discarded: a stub, a reserved selector or an unknown opcode. */
export function decodeLmp(bytes: Buffer): LmpFrame | undefined {
  const [first, second, opcode, argument] = bytes;
  if (first === undefined || second === undefined) return undefined;
  const [destination, source] = [first & ~CONTROL, second & ~CONTROL];
  if (destination > LAST_SELECTOR || source > LAST_SELECTOR) return undefined;
  if ((first & CONTROL) === 0) return { type: 'data', destination, source, data: bytes.subarray(LMP_HEADER_SIZE) };
  const type = CONTROLS.find((control) => OPCODES[control] === opcode);
  return type && { type, destination, source, argument, data: bytes.subarray(4) };
}
