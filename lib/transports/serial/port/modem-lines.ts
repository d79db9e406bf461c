import { lazy, optionalPackage } from '../../../lazy';

const koffi = optionalPackage<typeof import('koffi')>('koffi', 'Setting DTR and RTS on this port');
const ioctl = lazy(() => koffi().load('libc.so.6').func('int ioctl(int, unsigned long, void *)'));

const TIOCMSET = 0x5418;
const LINE_BITS = { dtr: 0x002, rts: 0x004 };

export interface ModemLines {
  dtr?: boolean;
  rts?: boolean;
}

/** What serialport's bindings offer. Only the one for Linux knows of low latency. */
interface OpenBinding {
  fd: number | null;
  get(): Promise<object>;
  set(options: ModemLines & { lowLatency?: boolean }): Promise<void>;
}

/** Sets DTR and RTS. serialport ties that to the port's low-latency flag, which this looks after too. */
export class LineControl {
  #lines = { dtr: true, rts: true };
  #wasLowLatency?: boolean;
  #isSet = false;

  /** With `wantsLowLatency` the flag is on from the first `set` until `restore`. Otherwise it stays as it is. */
  constructor(
    private readonly binding: OpenBinding,
    private readonly wantsLowLatency = false,
  ) {}

  async set({ dtr = this.#lines.dtr, rts = this.#lines.rts }: ModemLines): Promise<void> {
    this.#lines = { dtr, rts };
    this.#wasLowLatency ??= await this.#isLowLatency();
    try {
      await this.binding.set({ dtr, rts, lowLatency: this.#wasLowLatency || this.wantsLowLatency });
    } catch (error) {
      // serialport first ends a BREAK, and gives up on a port that has none, as many a ttyACM.
      if (process.platform !== 'linux' || !(await this.#setDirectly())) throw error;
    }
    this.#isSet = true;
  }

  /** Sets the lines as they were last set, since Windows drops RTS at each change of speed. */
  async repeat(): Promise<void> {
    if (this.#isSet) await this.set({});
  }

  /** Leaves the low-latency flag as it was found. Never rejects. */
  async restore(): Promise<void> {
    if (!this.#isSet || !this.wantsLowLatency || this.#wasLowLatency) return;
    await this.binding.set({ ...this.#lines, lowLatency: false }).catch(() => undefined);
  }

  async #isLowLatency(): Promise<boolean> {
    const status = await this.binding.get().catch(() => ({}));
    return 'lowLatency' in status && status.lowLatency === true;
  }

  /** On another thread, since a USB port takes as long as its device does. */
  #setDirectly(): Promise<boolean> {
    const bits = Int32Array.of((this.#lines.dtr ? LINE_BITS.dtr : 0) | (this.#lines.rts ? LINE_BITS.rts : 0));
    return new Promise((resolve) => {
      ioctl().async(this.binding.fd ?? -1, TIOCMSET, bits, (error: unknown, result: number) => {
        resolve(!error && result === 0);
      });
    });
  }
}
