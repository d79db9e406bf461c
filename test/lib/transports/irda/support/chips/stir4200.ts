import { EmulatedChip, isOneFrame } from './emulated-chip';

const SPEEDS = { 0x77: 9600, 0x3b: 19200, 0x1d: 38400, 0x13: 57600, 0x09: 115200 };
const SET_UP = /3=01 8=15 2=(..) 1=2a 3=80 3=00 4=20$/;

export class Stir4200 extends EmulatedChip {
  usbId = '066f:4200';
  endpoints = { 0x01: ['bulk', 64], 0x82: ['bulk', 64] };
  /** Makes the FIFO's count rise, until the FIFO is cleared. */
  confusion = 0;
  #writes = '';

  control({ type, request, value, index, length }) {
    if (type === 0xc0 && request === 0x01) {
      this.insist(value === 0 && index === 5 && length === 3, 'Only registers 5 to 7 are worth reading.');
      const toSend = this.confusion ? this.confusion++ : this.unsent;
      const count = toSend || this.received.length;
      // The top three bits of register 7 are no part of the count.
      return Buffer.of((toSend ? 0x10 : 0) | (count ? 0 : 0x04), count & 0xff, 0xe0 | (count >> 8));
    }
    this.insist(type === 0x40 && request === 0x03 && length === 0 && value < 256, 'An unknown request.');
    this.#writes = `${this.#writes.slice(-40)} ${index}=${value.toString(16).padStart(2, '0')}`;
    if (this.#writes.endsWith('5=08 5=00')) this.confusion = 0;
    if (index !== 5) this.baud = SPEEDS[parseInt(SET_UP.exec(this.#writes)?.[1], 16)];
    return Buffer.alloc(0);
  }

  write(bytes) {
    this.insist(!this.pendingRead, 'A write came while a read was pending.');
    this.insist(bytes.readUInt16BE(0) === 0x55aa && bytes.readUInt16LE(2) === bytes.length - 4, 'A bad header.');
    this.insist(this.unsent + bytes.length <= 4096, 'The FIFO overflowed.');
    this.insist(isOneFrame(bytes.subarray(4)), 'A transfer must hold one frame.');
    this.received = [];
    this.shine(bytes.subarray(4));
  }

  read(size, done) {
    this.insist(this.unsent === 0 && !this.confusion, 'A read came while it was sending.');
    const cancel = super.read(size, done);
    const read = this.pendingRead;
    if (read) this.clock.after(1, () => this.pendingRead === read && this.finishRead([]));
    return cancel;
  }

  hear(bytes) {
    super.hear(bytes.subarray(0, 4096 - this.received.length));
  }

  take(size) {
    return this.received.length > 0 ? this.received.splice(0, size) : undefined;
  }
}
