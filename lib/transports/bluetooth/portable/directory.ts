import { parseAddress } from '../address';
import type { BluetoothService } from '../services';
import { type Found, findChannel } from './devices';
import type { ListedDevice } from './messages';

/**
 * The paired devices and their services. On Windows the package's list stops short at an unpaired device that a search
 * has seen, and can crash. So for a device that a list lacks, what an earlier list said still serves.
 */
export class Directory {
  readonly #known = new Map<string | undefined, ListedDevice>();

  constructor(private readonly askSystem: (signal: AbortSignal) => Promise<ListedDevice[]>) {}

  async list(signal: AbortSignal): Promise<ListedDevice[]> {
    const paired = await this.askSystem(signal);
    // A device that is out of range is listed with no services.
    for (const device of paired) if (device.services?.length) this.#known.set(parseAddress(device.address), device);
    return paired;
  }

  async find(address: string, service: BluetoothService, signal: AbortSignal): Promise<Found> {
    const earlier = this.#known.get(address);
    const paired = await this.list(signal).catch((error: unknown) => {
      if (!earlier || signal.aborted) throw error;
      return [];
    });
    return findChannel(earlier ? [...paired, earlier] : paired, address, service);
  }
}
