import path from 'node:path';
import { systemCodeOf } from '../errors';
import type { FolderPath } from '../obex/session/folder-path';
import type { BodySink } from '../obex/objects/object';
import { Arrival } from './arrival';
import { makeFolders } from './durable';
import { attempt } from './errors';
import { type FileCalls, fileCallsFor } from './file-calls';
import { FileWriter } from './file-writer';
import { numberedName, portableName } from './names';
import { findFreeNumber, statIfExists } from './placement';
import { SharedFolder } from './shared-folder';

/** A drive can be mounted on the folder at any time. */
const RECHECK_DISK_MS = 1000;

export interface Destination {
  folder: FolderPath;
  /** A name that `safeName` gave. */
  name: string;
  /** Take the place of a file with that name, instead of another name. */
  replace: boolean;
  /** JSON that `open` gives back if the process ends before the file is announced. */
  details: unknown;
}

/** A body that is whole and synced, but has no name yet. End with its arrival's `settle`, `cancel` or `release`. */
export interface Received {
  arrival: Arrival;
  size: number;
  place(destination: Destination): Promise<void>;
}

/** A folder that files arrive in: each is seen only once it is whole and synced. */
export class Inbox extends SharedFolder {
  /** Saves the search for a free name while one name keeps coming. */
  #latest = { path: '', number: 0 };
  #disk?: { calls: Promise<FileCalls>; checkedAt: number };

  /** Makes the folder, clears what a crash left, and gives the files that were stored but never announced. */
  async open(): Promise<{ arrival: Arrival; details: unknown }[]> {
    const what = `use the folder ${JSON.stringify(this.root)}`;
    await attempt(what, makeFolders(this.root));
    return attempt(what, Arrival.recover(this.root));
  }

  async receive(): Promise<BodySink<Received>> {
    const what = `store a file in ${JSON.stringify(this.root)}`;
    const arrival = new Arrival(this.root, await this.#calls());
    const writer = await FileWriter.create(arrival.partPath, what, { calls: arrival.calls }).catch((error: unknown) => {
      arrival.release();
      throw error;
    });
    return {
      write: (slices) => writer.write(slices),
      finish: async () => {
        await writer.finish();
        return { arrival, size: writer.size, place: (destination) => attempt(what, this.#place(arrival, destination)) };
      },
      async discard() {
        await arrival.cancel();
        await writer.discard();
      },
    };
  }

  #calls(): Promise<FileCalls> {
    const now = performance.now();
    if (!this.#disk || now - this.#disk.checkedAt > RECHECK_DISK_MS) {
      this.#disk = { calls: fileCallsFor(this.root), checkedAt: now };
    }
    return this.#disk.calls;
  }

  async #place(arrival: Arrival, destination: Destination): Promise<void> {
    try {
      await this.#placeAs(arrival, destination);
    } catch (error) {
      // FAT and SMB refuse characters that Linux allows.
      const name = portableName(destination.name);
      if (systemCodeOf(error) !== 'EINVAL' || name === destination.name || arrival.path) throw error;
      await this.#placeAs(arrival, { ...destination, name });
    }
  }

  async #placeAs(arrival: Arrival, { folder: steps, name, replace, details }: Destination): Promise<void> {
    const folder = await this.folder(steps);
    const wanted = path.join(folder, name);
    const holder = await statIfExists(wanted, arrival.calls);
    if (replace && holder?.isFile()) return arrival.replace(wanted, details);
    let number = holder ? 1 + (this.#latest.path === wanted ? this.#latest.number : 0) : 0;
    while (!(await arrival.placeIfFree(path.join(folder, numberedName(name, number)), details))) {
      number = await findFreeNumber(folder, name, number + 1);
    }
    this.#latest = { path: wanted, number };
  }
}
