import { EventEmitter } from 'node:events';
import { ObexError } from '../../../../../lib/errors';
import { decodeFrame } from '../../../../../lib/transports/irda/lap/frame';
import { Unwrapper } from '../../../../../lib/transports/irda/line/sir';
import { irdaTransport } from '../../../../../lib/transports/irda/transport';
import { seededRandom } from '../../../../support/fuzz';
import { FakeClock } from './fake-clock';

const END_FLAG = 0xc1;
/** Bytes reach the receiving program in batches, as through a USB adapter. */
const BATCH_MS = 16;
/** A receiver is dazzled by its own transmitter for this long: the most that IrLAP allows. */
const RECOVERY_MS = 10;
/** Keeps rounding from making two events that touch overlap. */
const EPSILON = 1e-6;

/** A serial port with a dongle on it. */
class SimulatedLine extends EventEmitter {
  /** Whether anyone has it open. */
  open = true;
  sendingFrom = -Infinity;
  sendingUntil = -Infinity;

  constructor(beam, path, baud, dongle) {
    super();
    Object.assign(this, { beam, path, baud, dongle });
  }

  /** The speed at which it gets through, if port and dongle agree on one. */
  get speed() {
    return this.open && (this.dongle?.baud ?? this.baud) === this.baud ? this.baud : undefined;
  }

  write(bytes) {
    if (!this.dongle?.takesCommand?.(bytes, this.baud)) this.beam.transmit(this, bytes);
  }

  /** Like a USB adapter, it does not wait for what it still holds. */
  async setBaud(baud) {
    this.baud = baud;
  }

  async setLines(lines) {
    if (!this.dongle) throw new ObexError('OBEX_UNSUPPORTED', `${this.path} cannot set DTR and RTS.`);
    this.dongle.setLines(lines);
  }

  async close() {
    this.open = false;
  }

  unplug() {
    this.open = false;
    this.emit('error', new ObexError('OBEX_LINK_LOST', `${this.path} was unplugged.`));
  }
}

/**
 * Half-duplex infrared on a fake clock. Bytes take their time; a station hears nothing while it sends or just after;
 * senders that overlap, or differ from the receiver in speed, arrive as noise. Every path is a port in the same room.
 */
export class Beam {
  lines = new Map();
  usbDevices = new Set();
  /** Every frame sent: `{ from, at, end, baud, bytes, frame, fault }`. */
  log = [];
  blocked = false;
  /** Given a log entry, may return 'lost' or 'damaged'. */
  interfere;

  /** `faults` is the share of frames lost or damaged, `latency` is in ms, and `dongles` has models by path. */
  constructor({ seed = 1, faults = 0, echo = false, latency = 0, dongles = {}, clock = new FakeClock() } = {}) {
    Object.assign(this, { clock, echo, latency, below: seededRandom(seed) });
    this.interfere = () => (this.below(10_000) < faults * 10_000 ? ['lost', 'damaged'][this.below(2)] : undefined);
    this.openLine = async ({ path, baud }) => {
      if (this.lines.get(path)?.open) throw new ObexError('OBEX_IN_USE', `${path} is locked.`);
      return this.lines.set(path, new SimulatedLine(this, path, baud, dongles[path])).get(path);
    };
    const identify = async (path) => path;
    const usbDevices = async (usbId) => [...this.usbDevices].filter((device) => !usbId || device.usbId === usbId);
    this.irda = irdaTransport({ clock, random: this.below, openLine: this.openLine, identify, usbDevices });
  }

  get openPorts() {
    return [...this.lines.values()].filter((line) => line.open).map((line) => line.path);
  }

  /** The decoded frames that a port has sent. */
  sentBy(path) {
    return this.log.filter(({ from, frame }) => from === path && frame).map(({ frame }) => frame);
  }

  transmit(sender, bytes) {
    if (sender.sendingUntil + RECOVERY_MS < this.clock.now()) sender.sendingFrom = this.clock.now();
    for (let start = 0; start < bytes.length;) {
      const end = bytes.indexOf(END_FLAG, start) + 1 || bytes.length;
      this.#transmitFrame(sender, bytes.subarray(start, end));
      start = end;
    }
  }

  #transmitFrame(sender, bytes) {
    const { baud, path: from } = sender;
    const byteTime = 10_000 / baud;
    const at = Math.max(this.clock.now(), sender.sendingUntil);
    const end = (sender.sendingUntil = at + bytes.length * byteTime);
    const [frame] = new Unwrapper().push(bytes).map(decodeFrame);
    const entry = { from, at, end, baud, bytes, frame };
    entry.fault = this.interfere(entry);
    this.log.push(entry);

    const arriving = Buffer.from(bytes);
    if (entry.fault === 'damaged')
      arriving[bytes.length - 1 - this.below(Math.min(bytes.length, 2000))] ^= 1 << this.below(8);
    const batchSize = Math.ceil(BATCH_MS / byteTime);
    for (let offset = 0; offset < bytes.length; offset += batchSize) {
      const batch = arriving.subarray(offset, offset + batchSize);
      const begins = at + offset * byteTime;
      this.clock.after(begins + batch.length * byteTime - this.clock.now(), () => {
        if (this.echo) this.#deliver(sender, bytes.subarray(offset, offset + batchSize));
        if (entry.fault !== 'lost' && !this.blocked) this.#shine(sender, batch, begins, baud);
      });
    }
  }

  #shine(sender, batch, begins, baud) {
    const others = [...this.lines.values()].filter((line) => line !== sender);
    /** The range of the batch that passes while `line` sends, or within `tail` ms after. */
    const during = (line, tail) =>
      [Math.floor, Math.ceil].map((round, isEnd) => {
        const time = isEnd ? line.sendingUntil + tail - EPSILON : line.sendingFrom + EPSILON;
        return Math.min(Math.max(round(((time - begins) * baud) / 10_000), 0), batch.length);
      });
    for (const receiver of others) {
      const bytes = Buffer.from(batch);
      const noisy = others.map((line) => during(line, 0));
      if (sender.speed !== baud || receiver.speed !== baud) noisy.push([0, batch.length]);
      for (const [from, to] of noisy) for (let index = from; index < to; index++) bytes[index] = this.below(256);
      const [deafFrom, deafTo] = during(receiver, RECOVERY_MS);
      const heard = Buffer.concat([bytes.subarray(0, deafFrom), bytes.subarray(deafTo)]);
      if (heard.length > 0) this.#deliver(receiver, heard);
    }
  }

  #deliver(line, bytes) {
    this.clock.after(this.latency, () => line.open && line.emit('data', bytes));
  }
}
