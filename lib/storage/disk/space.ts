import { inRoundsByKey } from '../../rounds';
import { disk } from './calls';

/** Other programs use the disk too. */
const TRUST_FOR_MS = 1000;

/** Space that is set aside for one body. */
export interface Reservation {
  bytes: number;
  /** How much of it the disk has counted as used by now. */
  written: () => number;
}

const byDevice = new Map<number, DiskSpace>();

/** The free space of one disk, less what is promised to the bodies on their way to it. */
export class DiskSpace {
  /** 0 where the file system does not tell. */
  size = 0;
  blockSize = 0;
  spare = Infinity;
  #measuredAt = -Infinity;
  readonly #reservations = new Set<Reservation>();

  /** Asks the file system, through any folder on it. */
  readonly measure = inRoundsByKey(async (folder) => {
    const before = new Map([...this.#reservations].map((each) => [each, each.written()]));
    const { blocks = 0, bavail = 0, bsize = 0 } = (await disk.statfs(folder).catch(() => undefined)) ?? {};
    let promised = 0;
    for (const each of new Set([...before.keys(), ...this.#reservations])) {
      promised += Math.max(0, each.bytes - (before.get(each) ?? 0));
    }
    this.size = blocks * bsize;
    this.blockSize = bsize;
    this.spare = blocks > 0 ? bavail * bsize - promised : Infinity;
    this.#measuredAt = performance.now();
  });

  /** Inboxes on one disk share it. */
  static of(device: number): DiskSpace {
    const space = byDevice.get(device) ?? new DiskSpace();
    byDevice.set(device, space);
    return space;
  }

  get isFresh(): boolean {
    return performance.now() - this.#measuredAt < TRUST_FOR_MS;
  }

  reserve(reservation: Reservation, more: number): void {
    reservation.bytes += more;
    this.spare -= more;
    this.#reservations.add(reservation);
  }

  /** What it did not use shows at the next measurement. */
  end(reservation: Reservation): void {
    this.#reservations.delete(reservation);
  }
}
