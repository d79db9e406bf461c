import { bytesOf } from '../../usb/bytes';
import type { Endpoint } from '../../usb/descriptors';
import { isTimeout } from '../../usb/errors';
import type { BulkDevice } from '../../usb/pipes';
import type { Clock } from '../clock';
import type { Dongle } from '../line/dongles';

/** The usb package cannot cancel a read, so closing has to wait this long for an idle one. */
const IDLE_READ_MS = 1000;
const TRANSFER_MS = 5000;

/** Works one chip that is open. The line calls `receive` alongside the others, unless `readsInTurn` is set. */
export interface Driver {
  /** Brings the chip to 9600 baud, and tells whether it can be given another speed. */
  start(): Promise<{ changesSpeed: boolean }>;
  setSpeed(baud: number): Promise<void>;
  /** Takes one wrapped frame, or a piece of one if the chip has a `pieceSize`. */
  send(bytes: Buffer): Promise<void>;
  /** Resolves with bytes as a serial line would give them, or with none. */
  receive(): Promise<Buffer>;
}

/** One kind of USB infrared adapter. */
export interface Chip extends Dongle {
  readonly name: string;
  readonly pieceSize?: number;
  /** No read may be pending while the chip is sent anything. */
  readonly readsInTurn?: boolean;
  /** The least time from one empty read to the next, in ms. */
  readonly pollMs?: number;
  driver(bus: Bus, clock: Clock): Driver;
}

export type Request = Omit<USBControlTransferParameters, 'value' | 'index'>;

/** The usb package's own types leave out the time limits. */
interface Transfers extends BulkDevice, Pick<USBDevice, 'clearHalt'> {
  controlTransferIn(setup: USBControlTransferParameters, length: number, timeout: number): Promise<{ data?: DataView }>;
  controlTransferOut(
    setup: USBControlTransferParameters,
    data: Uint8Array<ArrayBuffer>,
    timeout: number,
  ): Promise<unknown>;
}

/** The transfers of an adapter whose interface is claimed. */
export class Bus {
  constructor(
    private readonly device: Transfers,
    private readonly endpoints: { in?: Endpoint; out?: Endpoint },
  ) {}

  async ask(request: Request, value: number, index: number, length: number): Promise<Buffer> {
    return bytesOf(await this.device.controlTransferIn({ ...request, value, index }, length, TRANSFER_MS));
  }

  async tell(request: Request, value: number, index: number, bytes: Buffer = Buffer.alloc(0)): Promise<void> {
    await this.device.controlTransferOut({ ...request, value, index }, new Uint8Array(bytes), TRANSFER_MS);
  }

  async read(length: number): Promise<Buffer> {
    try {
      return bytesOf(await this.device.transferIn(this.#endpoint('in'), length, IDLE_READ_MS));
    } catch (error) {
      if (isTimeout(error)) return Buffer.alloc(0);
      throw error;
    }
  }

  async write(bytes: Buffer): Promise<void> {
    const { bytesWritten } = await this.device.transferOut(this.#endpoint('out'), new Uint8Array(bytes), TRANSFER_MS);
    if (bytesWritten !== bytes.length) throw new Error(`it took ${bytesWritten} of ${bytes.length} bytes`);
  }

  async clearHalts(): Promise<void> {
    for (const direction of ['in', 'out'] as const) await this.device.clearHalt(direction, this.#endpoint(direction));
  }

  #endpoint(direction: USBDirection): number {
    const endpoint = this.endpoints[direction];
    if (!endpoint) throw new Error(`it has no ${direction.toUpperCase()} endpoint`);
    return endpoint.number;
  }
}
