import path from 'node:path';
import { toObexError } from '../../errors';
import type { BodySink } from '../../obex/objects/object';
import type { FolderPath } from '../../obex/session/folder-path';
import { byteLength } from '../../obex/wire/byte-queue';
import { disk } from '../disk/calls';
import { checkMounts, isMountPoint, noteMounts } from '../disk/mounts';
import { makeFolders, syncFile } from '../durable';
import { asOutage, attempt, ignore } from '../errors';
import { FileWriter } from '../file-writer';
import { holdIfFree } from '../holds';
import { moveIfFree } from '../placement';
import { SharedFolder } from '../shared-folder';
import { Arrival } from './arrival';
import { Placer } from './placer';
import { type Recovered, recover } from './recovery';
import { type Limits, Room } from './room';
import { WorkingFiles } from './working-files';

export interface Destination {
  folder: FolderPath;
  /** Make the folder if it is missing. */
  create?: boolean;
  /** A name that `safeName` gave. */
  name: string;
  /** Take the place of a file with that name, instead of another name. */
  replace: boolean;
  /** The application may refuse the file, so peers do not see it until it is settled. */
  awaitsVerdict?: boolean;
  modified?: Date;
  /** JSON that `open` gives back if the process ends before the file is announced. */
  details: unknown;
}

/** A body that is whole, but has no name yet. End with its arrival's `settle`, `cancel` or `release`. */
export interface Received {
  arrival: Arrival;
  size: number;
  /** Syncs it, and gives it its name. */
  place(destination: Destination): Promise<void>;
}

/** A folder that files arrive in: each is seen only once it is whole and synced. */
export class Inbox extends SharedFolder {
  readonly #what = `store a file in ${JSON.stringify(this.root)}`;
  readonly #placer = new Placer(this.root, this.#what);
  readonly #room: Room;
  #isMountPoint = false;

  constructor(root: string, limits: Limits = {}) {
    super(path.resolve(root));
    this.#room = new Room(this.root, limits);
  }

  /** Makes the folder, clears what a crash left, and gives the files that were stored but never announced. */
  async open(): Promise<Recovered[]> {
    const what = `use the folder ${JSON.stringify(this.root)}`;
    await noteMounts(this.root);
    await attempt(what, makeFolders(this.root));
    this.#isMountPoint = await isMountPoint(this.root);
    await attempt(what, this.#room.open());
    return attempt(what, recover(this.root, { settled: (file, stats) => this.#room.stored(file, stats) }));
  }

  close(): void {
    this.#room.close();
  }

  /** It refuses at once a `size` that cannot fit. `replaces` is the file that the body is expected to replace. */
  async receive({ size = 0, replaces }: { size?: number; replaces?: FolderPath } = {}): Promise<BodySink<Received>> {
    let opened: FileWriter | undefined;
    const claim = this.#room.claim(() => opened?.size ?? 0, replaces && path.join(this.root, ...replaces));
    const arrival = new Arrival(new WorkingFiles(this.root), {
      settled: (file, stats) => this.#room.stored(file, stats, claim),
      ended: () => {
        this.#room.end(claim);
        void opened?.abandon();
      },
    });
    try {
      // Deeper in a drive, the folder goes with it. Here, the disk below would take the file.
      if (this.#isMountPoint) await checkMounts(this.root);
      await this.#room.cover(claim, size, 0);
      opened = await FileWriter.create(arrival.files.part, this.#what);
    } catch (error) {
      await arrival.release();
      // No file's name has played a part yet.
      throw asOutage(toObexError(error));
    }
    const writer = opened;
    let arrived = 0;
    return {
      write: (slices, total = 0) => {
        arrived += byteLength(slices);
        const covered = this.#room.cover(claim, Math.max(arrived, total), arrived);
        return covered ? covered.then(() => writer.write(slices)) : writer.write(slices);
      },
      finish: async () => {
        await writer.flush();
        const place = (destination: Destination): Promise<void> =>
          attempt(this.#what, this.#place(arrival, writer, destination));
        return { arrival, size: writer.size, place };
      },
      async discard() {
        await writer.abandon();
        await arrival.cancel();
      },
    };
  }

  override async move(from: FolderPath, to: FolderPath): Promise<void> {
    await super.move(from, to);
    await this.#room.moved(path.join(this.root, ...from), path.join(this.root, ...to));
  }

  protected withRoomForFolder(make: () => Promise<void>): Promise<void> {
    return this.#room.forFolder(make);
  }

  /** A copy takes room as any other file does. */
  protected async copyToFree(source: string, size: number, target: string): Promise<boolean> {
    const files = new WorkingFiles(this.root);
    const claim = this.#room.claim(() => 0);
    try {
      await this.#room.cover(claim, size, size);
      await disk.copyToNew(source, files.part);
      await syncFile(files.part);
      const stats = await disk.lstat(files.part);
      if (!(await moveIfFree(files.part, target))) return false;
      await this.#room.stored(target, stats, claim);
      return true;
    } finally {
      await disk.unlink(files.part).catch(ignore);
      this.#room.end(claim);
      files.release();
    }
  }

  async #place(arrival: Arrival, writer: FileWriter, destination: Destination): Promise<void> {
    const { folder, name, replace, awaitsVerdict = false, details } = destination;
    // The body's sync runs beside the receipt's.
    const synced = writer.finish(destination.modified);
    const hasEnded = synced.catch(ignore);
    // A subfolder is removed with its last file, unless a name in it is held.
    const hold = destination.create ? holdIfFree(path.join(this.root, ...folder, arrival.files.id)) : undefined;
    try {
      const wanted = path.join(await this.folder(folder, { create: destination.create }), name);
      const withStats = this.#room.keepsLedger;
      await this.#placer.place(arrival, {
        wanted,
        replace,
        awaitsVerdict,
        withStats,
        size: writer.size,
        details,
        synced,
      });
    } finally {
      hold?.release();
      await hasEnded;
    }
  }
}
