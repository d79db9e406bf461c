/**
 * A USB infrared chip as its host sees it, with a port of a Beam for its transceiver. The chips share no code or constant
 * with the drivers. What a chip would not take goes into `complaints`, and stalls the transfer.
 */
export class EmulatedChip {
  complaints = [];
  /** Bytes that wait for the host. */
  received = [];
  /** By endpoint address: `[type, packet size]`. */
  endpoints = {};
  pendingRead;

  constructor(line, clock) {
    Object.assign(this, { line, clock });
    this.baud = undefined;
    line.on('data', (bytes) => {
      if (this.baud) this.hear(bytes);
      this.finishRead();
    });
  }

  /** Undefined until the host has set the chip up. */
  get baud() {
    return this.line.baud;
  }

  set baud(baud) {
    if (baud !== this.baud && this.unsent > 0) this.complaints.push('The speed changed while it was sending.');
    this.line.baud = baud;
  }

  get unsent() {
    return Math.max(0, Math.ceil(((this.line.sendingUntil - this.clock.now()) * (this.baud ?? 0)) / 10_000));
  }

  insist(holds, complaint) {
    if (holds) return;
    this.complaints.push(complaint);
    throw new Error('Stall');
  }

  shine(bytes) {
    this.insist(this.baud, 'It was given bytes before it was set up.');
    this.line.write(Buffer.from(bytes));
  }

  hear(bytes) {
    this.received.push(...bytes);
  }

  /** Calls `done` once `take` gives something. Returns a function that cancels the read. */
  read(size, done) {
    this.insist(!this.pendingRead, 'Two reads were pending.');
    const read = (this.pendingRead = { size, done });
    this.finishRead();
    return () => void (this.pendingRead === read && (this.pendingRead = undefined));
  }

  finishRead(bytes = this.pendingRead && this.take(this.pendingRead.size)) {
    if (!bytes) return;
    const { done } = this.pendingRead;
    this.pendingRead = undefined;
    done(Buffer.from(bytes));
  }

  /** The device and configuration descriptors: one vendor's interface, and no strings. */
  descriptors() {
    const [vendor, product] = this.usbId.split(':').map((half) => [...Buffer.from(half, 'hex').reverse()]);
    const endpoints = Object.entries(this.endpoints).map(([address, [type, size]]) =>
      type === 'bulk' ? [7, 5, +address, 2, size, 0, 0] : [7, 5, +address, 3, size, 0, 1],
    );
    // Linux's Dazzle driver wants the IN endpoint first.
    const body = [9, 4, 0, 0, endpoints.length, 0xff, 0, 0, 0, ...endpoints.reverse().flat()];
    return {
      device: Buffer.from([18, 1, 0x10, 1, 0, 0, 0, 8, ...vendor, ...product, 0, 1, 0, 0, 0, 1]),
      configuration: Buffer.from([9, 2, 9 + body.length, 0, 1, 1, 0, 0x80, 50, ...body]),
    };
  }
}

export const isOneFrame = (bytes) =>
  /^(ff)*(c0)+$/.test(bytes.toString('hex', 0, bytes.lastIndexOf(0xc0) + 1)) &&
  bytes.indexOf(0xc1) === bytes.length - 1;
