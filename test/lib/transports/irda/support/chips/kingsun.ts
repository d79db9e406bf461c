import { EmulatedChip } from './emulated-chip';

const MASKS = [0x20, 0x3a, 0x26, 0x3d, 0x3b, 0x32, 0x22, 0x34, 0x64, 0x65, 0x6c, 0x62, 0x3c, 0x64, 0x33, 0x30];

class KingSun extends EmulatedChip {
  constructor(line, clock) {
    super(line, clock);
    this.baud = 9600;
  }

  control({ type, request, value, index }, data) {
    this.insist(type === 0x21 && request === 0x09 && value === 0x0200 && index === 1, 'An unknown request.');
    this.insist(data.toString('hex', 4) === '03000000', 'The line must be 8N1.');
    this.baud = data.readUInt32LE(0);
    return Buffer.alloc(0);
  }

  hear(bytes) {
    super.hear(bytes.subarray(0, 2048 - this.received.length));
  }
}

export class Ks959 extends KingSun {
  usbId = '07d0:4959';
  endpoints = { 0x81: ['interrupt', 8] };
  /** Nothing but unplugging resets it. */
  counter = 0;

  control(setup, data) {
    const { type, request, value, index, length } = setup;
    if (type === 0xa1 && request === 0x01 && value === 0x0200 && index === 0) return this.#masked(length);
    if (type !== 0x21 || request !== 0x09 || index !== 0) return super.control(setup, data);
    this.insist(value <= 240 && data.length === ((value + 7) & ~7) + 16, `${value} bytes came as ${data.length}.`);
    this.insist(!data.subarray(value).some(Boolean), 'The padding must be zeros.');
    this.shine(data.subarray(0, value).map((byte) => byte ^ MASKS[value % 16]));
    return Buffer.alloc(0);
  }

  hear(bytes) {
    super.hear(this.baud > 57600 && bytes.length > 64 ? bytes.subarray(1) : bytes);
  }

  #masked(size) {
    const bytes = [];
    while (this.received.length > 0 && bytes.length < size) {
      this.counter = (this.counter + 1) % 256;
      bytes.push((this.counter === 0 ? 0x95 : this.received.shift()) ^ this.counter ^ 0x55);
    }
    return Buffer.from(bytes);
  }

  take() {
    this.insist(false, 'Its endpoint is unused.');
  }
}

export class Dazzle extends KingSun {
  usbId = '07d0:4100';
  endpoints = { 0x02: ['interrupt', 8], 0x81: ['interrupt', 8] };

  write(bytes) {
    this.insist(bytes.length === 8 && bytes[0] >= 0xf8, 'A write is F8 plus a count, in 8 bytes.');
    this.shine(bytes.subarray(1, 1 + bytes[0] - 0xf8));
  }

  /** The host gathers packets of 8 bytes into one read, until one is short. */
  take(size) {
    return this.received.length > 0 ? this.received.splice(0, size) : undefined;
  }
}
