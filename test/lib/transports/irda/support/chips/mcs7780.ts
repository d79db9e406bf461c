import { EmulatedChip, isOneFrame } from './emulated-chip';

const SPEEDS = { 0x20: 9600, 0x40: 19200, 0x60: 38400, 0x80: 57600, 0xa0: 115200 };

export class Mcs7780 extends EmulatedChip {
  usbId = '9710:7780';
  endpoints = { 0x02: ['bulk', 64], 0x83: ['bulk', 64] };
  registers = { 0: 0x8000, 2: 0, 4: 0x00ff };
  /** Each as `register=value`. */
  writes = [];
  #transceiverIsSet = false;
  #frame;

  control({ type, request, value, index, length }) {
    if (type === 0xc0 && request === 0x0f) {
      this.insist(value === 0 && length === 2 && (index === 7 || index in this.registers), `A bad read of ${index}.`);
      const content = index === 7 ? Number(this.unsent > 0) : this.registers[index];
      return Buffer.of(content & 0xff, content >> 8);
    }
    this.insist(type === 0x40 && request === 0x0e && length === 0 && index in this.registers, 'An unknown request.');
    this.writes.push(`${index}=${value.toString(16).padStart(4, '0')}`);
    // The transceiver latches when mode line 0 falls while it is being configured.
    if (index === 2 && (this.registers[2] & 0x87) === 0x05 && (value & 0x87) === 0x04) this.#transceiverIsSet = true;
    this.registers[index] = index === 0 ? value | 0x8000 : value;
    if (index === 0 && !(value & 0x8000)) this.#reset(value);
    return Buffer.alloc(0);
  }

  /** Only now do the registers take effect. */
  #reset(mode) {
    const isSir = (mode & 0x070d) === 0x0600 && this.registers[4] === 0;
    this.baud = isSir && this.#transceiverIsSet && this.registers[2] === 0x08 ? SPEEDS[mode & 0xe0] : undefined;
    this.#frame = undefined;
  }

  write(bytes) {
    this.insist(bytes.length >= 2 && bytes.readUInt16LE(0) === bytes.length, 'The length must count itself.');
    this.insist(bytes.length <= 4096, `A transfer of ${bytes.length} bytes.`);
    this.insist(isOneFrame(bytes.subarray(2)), `A transfer must hold one frame, not ${bytes.toString('hex', 0, 40)}.`);
    this.shine(bytes.subarray(2));
  }

  hear(bytes) {
    for (const byte of bytes) {
      if (byte === 0xc1 && this.#frame) this.received.push(this.#frame);
      if (byte === 0xc0 || byte === 0xc1) this.#frame = byte === 0xc0 ? [] : undefined;
      else this.#frame?.push(byte);
    }
  }

  take(size) {
    const frame = this.received.shift();
    if (frame?.length > size) this.received.unshift(frame.splice(size));
    return frame;
  }
}
