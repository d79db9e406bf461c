// MosChip MCS7780: 16-bit registers, and one bulk transfer for each frame.
import { type Clock, sleep } from '../clock';
import { SPEEDS } from '../line/dongles';
import { BOF, dataThatFits, EOF } from '../line/sir';
import type { Bus, Chip, Driver, Request } from './chip';

const WRITE: Request = { requestType: 'vendor', recipient: 'device', request: 0x0e };
const READ: Request = { ...WRITE, request: 0x0f };

const REGISTER = { mode: 0, transceiver: 2, shortestPulse: 4, status: 7 };
const MODE = {
  fir: 0x0001,
  shortPulses: 0x0002,
  backToBack: 0x0004,
  ask: 0x0008,
  speed: 0x00e0,
  pllOff: 0x0100,
  configured: 0x0200,
  autoDirection: 0x0400,
  autoSip: 0x1000,
  /** Writing it as 0 resets. */
  running: 0x8000,
};
const TRANSCEIVER = { mode0: 0x0001, firStrobe: 0x0002, configuring: 0x0004, fastReceive: 0x0008, mode1: 0x0080 };
const SENDING = 0x0001;

const LENGTH_SIZE = 2;
const LONGEST_WRITE = 4096;
/** A full frame in which every byte is escaped is a little over 4096 bytes. */
const READ_SIZE = 8192;
const STATUS_READS = 100;
const STATUS_PAUSE_MS = 2;

function speedField(baud: number): number {
  return (SPEEDS.findIndex((speed) => speed === baud) + 1) << 5;
}

class Mcs7780 implements Driver {
  constructor(
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  async start(): Promise<{ changesSpeed: boolean }> {
    await this.bus.clearHalts();
    await this.#change(REGISTER.mode, { set: MODE.configured });
    await this.#write(REGISTER.shortestPulse, 0);
    await this.#change(REGISTER.mode, {
      clear: MODE.fir | MODE.backToBack | MODE.ask | MODE.pllOff | MODE.speed,
      set: MODE.shortPulses | MODE.autoDirection | MODE.autoSip | speedField(9600),
    });
    await this.#startTransceiver();
    await this.#change(REGISTER.mode, { clear: MODE.running });
    return { changesSpeed: true };
  }

  async setSpeed(baud: number): Promise<void> {
    for (let reads = 1; (await this.#read(REGISTER.status)) & SENDING; reads++) {
      if (reads === STATUS_READS) throw new Error('it never finished sending');
      await sleep(this.clock, STATUS_PAUSE_MS);
    }
    await this.#change(REGISTER.mode, { clear: MODE.speed, set: speedField(baud) });
    await this.#change(REGISTER.mode, { clear: MODE.running });
  }

  send(frame: Buffer): Promise<void> {
    const length = Buffer.alloc(LENGTH_SIZE);
    length.writeUInt16LE(LENGTH_SIZE + frame.length);
    return this.bus.write(Buffer.concat([length, frame]));
  }

  /** The chip takes the flags off each frame, and leaves the rest as it was. */
  async receive(): Promise<Buffer> {
    const frame = await this.bus.read(READ_SIZE);
    return frame.length === 0 ? frame : Buffer.concat([Buffer.of(BOF), frame, Buffer.of(EOF)]);
  }

  /** The sequence for Vishay's transceivers, which are the only ones whose sequence is public. */
  async #startTransceiver(): Promise<void> {
    const { mode0, mode1, firStrobe, configuring, fastReceive } = TRANSCEIVER;
    const rest = (await this.#read(REGISTER.transceiver)) & ~(mode0 | mode1 | firStrobe | configuring);
    for (const step of [configuring | mode0, configuring, 0]) await this.#write(REGISTER.transceiver, rest | step);
    await this.#change(REGISTER.transceiver, { set: fastReceive });
  }

  async #change(register: number, { set = 0, clear = 0 }): Promise<void> {
    await this.#write(register, ((await this.#read(register)) & ~clear) | set);
  }

  async #read(register: number): Promise<number> {
    const value = await this.bus.ask(READ, 0, register, 2);
    if (value.length < 2) throw new Error('it did not give a register');
    return value.readUInt16LE();
  }

  #write(register: number, value: number): Promise<void> {
    return this.bus.tell(WRITE, value, register);
  }
}

export const mcs7780: Chip = {
  name: 'MosChip MCS7780',
  speeds: SPEEDS,
  sendSize: dataThatFits(LONGEST_WRITE - LENGTH_SIZE),
  holdsFrames: true,
  driver: (bus, clock) => new Mcs7780(bus, clock),
};
