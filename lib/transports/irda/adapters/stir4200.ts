// SigmaTel STIr4200: 8-bit registers, and one FIFO that serves both directions.
import { type Clock, sleep } from '../clock';
import { SPEEDS } from '../line/dongles';
import { airtime } from '../line/medium';
import { dataThatFits } from '../line/sir';
import type { Bus, Chip, Driver, Request } from './chip';

const WRITE_ONE: Request = { requestType: 'vendor', recipient: 'device', request: 0x03 };
const READ_SEVERAL: Request = { ...WRITE_ONE, request: 0x01 };

const REGISTER = { mode: 1, clock: 2, control: 3, sensitivity: 4, fifo: 5, pll: 8 };
const CLOCKS: Record<number, number> = { 9600: 0x77, 19200: 0x3b, 38400: 0x1d, 57600: 0x13, 115200: 0x09 };
const CONTROL = { resetModulator: 0x01, resetTransceiver: 0x80, fullPower: 0x00 };
const FIFO = { empty: 0x04, clear: 0x08, sending: 0x10 };
/** SIR, fast receive, and out of reset. */
const SIR_MODE = 0x2a;
const PLL_TUNING = 0x15;
const SECOND_KEENEST = 0x20;

const FIFO_SIZE = 4096;
const HEADER_SIZE = 4;
const LONGEST_FRAME = FIFO_SIZE - HEADER_SIZE;
/** A FIFO whose count has not fallen for this long is stuck. */
const STUCK_MS = 500;

class Stir4200 implements Driver {
  #baud = 9600;
  /** Whether the FIFO may still hold bytes to send. */
  #sending = false;

  constructor(
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {}

  async start(): Promise<{ changesSpeed: boolean }> {
    await this.bus.clearHalts();
    await this.setSpeed(9600);
    return { changesSpeed: true };
  }

  async setSpeed(baud: number): Promise<void> {
    await this.#drain();
    await this.#write(REGISTER.control, CONTROL.resetModulator);
    await this.#write(REGISTER.pll, PLL_TUNING);
    await this.#write(REGISTER.clock, CLOCKS[baud] ?? 0);
    await this.#write(REGISTER.mode, SIR_MODE);
    await this.#write(REGISTER.control, CONTROL.resetTransceiver);
    await this.#write(REGISTER.control, CONTROL.fullPower);
    await this.#write(REGISTER.sensitivity, SECOND_KEENEST);
    this.#baud = baud;
  }

  async send(frame: Buffer): Promise<void> {
    if (this.#sending) await this.#untilFifoHolds(Math.max(0, LONGEST_FRAME - HEADER_SIZE - frame.length));
    this.#sending = true;
    await this.bus.write(Buffer.concat([Buffer.of(0x55, 0xaa, frame.length & 0xff, frame.length >> 8), frame]));
  }

  async receive(): Promise<Buffer> {
    if (this.#sending) await this.#drain();
    return this.bus.read(FIFO_SIZE);
  }

  async #drain(): Promise<void> {
    await this.#untilFifoHolds(0);
    this.#sending = false;
  }

  /** Waits until at most `most` bytes are left to send. A FIFO that is confused is cleared, and IrLAP sends again. */
  async #untilFifoHolds(most: number): Promise<void> {
    let [before, fellAt] = [Infinity, 0];
    for (let count; (count = await this.#unsent()) > most; before = count) {
      if (count < before) fellAt = this.clock.now();
      if (count > before || this.clock.now() - fellAt > STUCK_MS) {
        await this.#write(REGISTER.fifo, FIFO.clear);
        await this.#write(REGISTER.fifo, 0);
        return;
      }
      await sleep(this.clock, airtime(count - most, this.#baud));
    }
  }

  async #unsent(): Promise<number> {
    const registers = await this.bus.ask(READ_SEVERAL, 0, REGISTER.fifo, 3);
    if (registers.length < 3) throw new Error('it did not give its registers');
    const isSending = (registers.readUInt8(0) & (FIFO.sending | FIFO.empty)) === FIFO.sending;
    return isSending ? Math.max(1, registers.readUInt16LE(1) & 0x1fff) : 0;
  }

  #write(register: number, value: number): Promise<void> {
    return this.bus.tell(WRITE_ONE, value, register);
  }
}

export const stir4200: Chip = {
  name: 'SigmaTel STIr4200',
  speeds: SPEEDS,
  sendSize: dataThatFits(LONGEST_FRAME),
  readsInTurn: true,
  // Its FIFO holds a third of a second, so there is no need to keep the processor busy.
  pollMs: 4,
  driver: (bus, clock) => new Stir4200(bus, clock),
};
