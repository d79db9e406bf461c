import type { Medium } from '../line/medium';
import { BROADCAST, encodeFrame, encodeXid, EVERY_DEVICE, LAST_SLOT, type Xid } from './frame';

const SLOTS = 6;
/** An answer ends within 70 ms of the call, and a slot may last 85. */
const SLOT_MS = 80;
const LATE_ANSWER_MS = 200;
const STEP_MS = 10;
/** A caller that has been silent for this long has given up its round. */
const ROUND_GAP_MS = 500;
/** After someone else's round, they have the first chance to connect (IrLAP 6.13.4). */
const COURTESY_MS = 100;
const MOST_REMEMBERED = 32;

/** A station in reach. */
export interface Sighting {
  address: number;
  deviceInfo: Buffer;
}

/** Finds other stations, and lets them find this one (IrLAP 6.8). It owns the device address. */
export class Discovery {
  address: number;
  /** What callers have said about themselves, so that one who then connects has a name. */
  readonly #callers = new Map<number, Buffer>();
  #found?: Map<number, Sighting>;
  #answering?: { caller: number; slot: number; answered: boolean; lastSlot: number; heardAt: number };

  constructor(
    private readonly medium: Medium,
    private readonly random: (limit: number) => number,
    private readonly deviceInfo: () => Buffer,
  ) {
    this.address = this.#newAddress();
  }

  get searching(): boolean {
    return this.#found !== undefined;
  }

  sighting(address: number): Sighting {
    return { address, deviceInfo: this.#callers.get(address) ?? Buffer.alloc(0) };
  }

  /** Runs one round. The medium must be free. */
  async search(signal: AbortSignal): Promise<Sighting[]> {
    const found = (this.#found = new Map<number, Sighting>());
    let lastCall: number;
    try {
      for (let slot = 0; slot < SLOTS; slot++) {
        await this.#awaitAnswer(this.#call(slot), signal);
      }
    } finally {
      this.#found = undefined;
      lastCall = this.#call(LAST_SLOT);
    }
    await this.medium.wait(lastCall, signal);
    return [...found.values()];
  }

  receive(xid: Xid, command: boolean): void {
    const { source, destination, deviceInfo } = xid;
    const isEcho = source === this.address;
    if (isEcho || (destination !== this.address && destination !== EVERY_DEVICE)) return;
    if (!this.#found) {
      if (command) this.#heardCall(xid);
    } else if (!command && this.#found.size < MOST_REMEMBERED) {
      this.#found.set(source, { address: source, deviceInfo });
    }
  }

  /** A slow adapter can be late with the call and with the answer. The next call must not run into either. */
  async #awaitAnswer(callMs: number, signal: AbortSignal): Promise<void> {
    const { medium } = this;
    await medium.wait(callMs, signal);
    while (medium.sending) await medium.wait(STEP_MS, signal);
    await medium.wait(SLOT_MS, signal);
    for (let late = 0; medium.receiving && late < LATE_ANSWER_MS; late += STEP_MS) await medium.wait(STEP_MS, signal);
  }

  #heardCall({ source, destination, slots, slot, newAddress, deviceInfo }: Xid): void {
    if (slot === LAST_SLOT) {
      this.#answering = undefined;
      this.#remember(source, deviceInfo);
      this.medium.freeAfter(COURTESY_MS);
      return;
    }
    const now = this.medium.clock.now();
    let round = this.#answering;
    if (round?.caller !== source || slot <= round.lastSlot || now - round.heardAt > ROUND_GAP_MS) {
      const chosen = slot + this.random(Math.max(1, slots - slot));
      round = { caller: source, slot: chosen, answered: false, lastSlot: slot, heardAt: now };
    }
    const due = !round.answered && slot >= round.slot;
    this.#answering = { ...round, answered: round.answered || due, lastSlot: slot, heardAt: now };
    if (!due) return;
    const renew = newAddress && destination === this.address;
    if (renew) this.address = this.#newAddress();
    this.#send(false, { destination: source, slots, slot, newAddress: renew, deviceInfo: this.deviceInfo() });
  }

  #remember(address: number, deviceInfo: Buffer): void {
    if (this.#callers.size >= MOST_REMEMBERED) this.#callers.clear();
    this.#callers.set(address, deviceInfo);
  }

  #call(slot: number): number {
    const deviceInfo = slot === LAST_SLOT ? this.deviceInfo() : Buffer.alloc(0);
    return this.#send(true, { destination: EVERY_DEVICE, slots: SLOTS, slot, newAddress: false, deviceInfo });
  }

  #send(command: boolean, xid: Omit<Xid, 'source'>): number {
    const info = encodeXid({ ...xid, source: this.address });
    return this.medium.send([encodeFrame({ type: 'XID', connection: BROADCAST, command, final: true, info })]);
  }

  #newAddress(): number {
    return 1 + this.random(EVERY_DEVICE - 1);
  }
}
