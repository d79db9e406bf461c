import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { ObexError } from '../../errors';
import { ResponseCode } from '../../obex/wire/codes';
import { inRounds } from '../../rounds';
import { disk } from '../disk/calls';
import { usualFloor } from '../disk/floor';
import { ignore } from '../errors';
import { isAnyHeldIn } from '../holds';
import { DiskSpace, type Reservation } from '../disk/space';
import { Ledger } from './ledger';

export const WHEN_FULL = ['refuse', 'remove-oldest'] as const;

/** An outbox that is told one of these sets the file aside, so the words must stay as they are. */
export const NEVER_FITS = {
  quota: 'The file alone is larger than its full quota.',
  disk: 'Its storage is full with this file alone, so it can never take it.',
};

const DAY_MS = 86_400_000;
const TIDY_EVERY_MS = { least: 1000, most: 3_600_000 };

export interface Limits {
  /** Bytes to leave free on the disk. */
  minFree?: number;
  /** The most bytes that the inbox's own files may have in all. */
  quota?: number;
  keepDays?: number;
  whenFull?: (typeof WHEN_FULL)[number];
  /** Also remove the folders that removing a file leaves empty. */
  removesFolders?: boolean;
}

/** The room that one body has been given. */
export interface Claim extends Reservation {
  size: number;
  /** The size of the file that it is to replace. */
  credit: number;
  /** Where it is counted. Other servers may go on with these books after its own has closed. */
  books?: Books;
  isFolder?: boolean;
}

/** What the servers that share a folder know of it together. */
interface Books {
  ledger: Promise<Ledger>;
  claimed: number;
  users: number;
}

const booksByRoot = new Map<string, Books>();

function full(message: string, description?: string): ObexError {
  return new ObexError('OBEX_STORAGE', message, { responseCode: ResponseCode.databaseFull, description });
}

/** Keeps an inbox within its limits. Old files go only for bytes that have come, never for a size that is claimed. */
export class Room {
  #space = new DiskSpace();
  #books?: Books;
  #ledger?: Ledger;
  #timer?: NodeJS.Timeout;
  #isClosed = false;
  readonly #makesRoom: boolean;

  constructor(
    private readonly root: string,
    private readonly limits: Limits,
  ) {
    this.#makesRoom = limits.whenFull === 'remove-oldest';
  }

  /** Whether it needs to be told of each stored file. */
  get keepsLedger(): boolean {
    return this.limits.quota !== undefined || this.limits.keepDays !== undefined || this.#makesRoom;
  }

  async open(): Promise<void> {
    this.#space = DiskSpace.of((await stat(this.root)).dev);
    await this.#space.measure(this.root);
    if (!this.keepsLedger || this.#books || this.#isClosed) return;
    const books = booksByRoot.get(this.root) ?? { ledger: Ledger.load(this.root), claimed: 0, users: 0 };
    booksByRoot.set(this.root, (this.#books = books));
    books.users++;
    this.#ledger = await books.ledger.catch((error: unknown) => {
      this.#leaveBooks();
      throw error;
    });
    await this.#tidy();
    const { keepDays } = this.limits;
    if (keepDays === undefined || this.#books !== books) return;
    const interval = Math.min(Math.max((keepDays * DAY_MS) / 10, TIDY_EVERY_MS.least), TIDY_EVERY_MS.most);
    this.#timer = setInterval(() => void this.#tidy(), interval).unref();
  }

  close(): void {
    this.#isClosed = true;
    clearInterval(this.#timer);
    this.#leaveBooks();
  }

  #leaveBooks(): void {
    if (this.#books && --this.#books.users === 0) booksByRoot.delete(this.root);
    this.#books = undefined;
  }

  /** Nothing is set aside until `cover`. End with `end`. */
  claim(written: () => number, replaces?: string): Claim {
    const credit = replaces ? (this.#ledger?.sizeOf(replaces) ?? 0) : 0;
    return { bytes: 0, size: 0, written, credit, books: this.#books };
  }

  /** Makes sure of room for a body of `size`, of which `arrived` has come. It gives a promise only if it must look. */
  cover(claim: Claim, size: number, arrived: number): Promise<void> | undefined {
    if (claim.bytes > 0 && size <= claim.size && this.#lacking(claim, size, arrived) <= 0) return undefined;
    if (!this.#space.isFresh || this.#objection(claim, size, arrived)) return this.#lookAndCover(claim, size, arrived);
    this.#grant(claim, size, arrived);
    return undefined;
  }

  /** Runs `make` if there is room for a folder, which takes as much as an empty file. */
  async forFolder(make: () => Promise<void>): Promise<void> {
    const claim = { ...this.claim(() => 0), isFolder: true };
    try {
      await this.cover(claim, 0, 0);
      await make();
    } finally {
      this.end(claim);
    }
  }

  end(claim: Claim): void {
    this.#space.end(claim);
    if (claim.books) claim.books.claimed -= claim.size;
    claim.size = 0;
  }

  /** A file is there to stay. Never rejects. */
  async stored(file: string, stats: Stats | undefined, claim?: Claim): Promise<void> {
    if (claim) this.end(claim);
    if (!stats || !this.#ledger) return;
    await this.#ledger.add(file, stats);
    if (this.#isOverQuota()) await this.#tidy();
  }

  async moved(from: string, to: string): Promise<void> {
    await this.#ledger?.moved(from, to);
  }

  async #lookAndCover(claim: Claim, size: number, arrived: number): Promise<void> {
    await this.#space.measure(this.root);
    if (this.#objection(claim, size, arrived)) await this.#ledger?.check();
    while (this.#makesRoom && !this.#cannotFit(claim, size) && this.#shortfall(claim, size, arrived) > 0) {
      const needed = this.#shortfall(claim, size, arrived);
      if ((await this.#remove((_, freed) => freed < needed)) === 0) break;
      await this.#space.measure(this.root);
    }
    const objection = this.#objection(claim, size, arrived);
    if (objection) throw this.#noRoom(claim, size, objection);
    this.#grant(claim, size, arrived);
  }

  #noRoom({ isFolder }: Claim, size: number, objection: string): ObexError {
    const { quota = Infinity } = this.limits;
    const what = isFolder ? 'a folder' : `${size} ${size === 1 ? 'byte' : 'bytes'}`;
    const start = `There is no room for ${what} in ${JSON.stringify(this.root)}`;
    if (size > quota) {
      return full(`${start}: that is more than its whole "Quota" of ${quota} bytes. Raise that.`, NEVER_FITS.quota);
    }
    const capacity = this.#space.size - this.#floor() - this.#overhead();
    // With none at all, the setting is at fault and not the file, or the disk does not tell its size.
    if (capacity <= 0 || size <= capacity) return full(`${start}: ${objection}.`);
    const reason = `with that alone the disk is full, but for the ${this.#floor()} bytes of "Keep free"`;
    return full(`${start}: ${reason}. Use a larger disk.`, NEVER_FITS.disk);
  }

  #objection(claim: Claim, size: number, arrived: number): string | undefined {
    return this.#cannotFit(claim, size) ?? (this.#shortfall(claim, size, arrived) > 0 ? this.#diskIsFull() : undefined);
  }

  /** Why it would not fit even with all the room that may be made. */
  #cannotFit(claim: Claim, size: number): string | undefined {
    const { quota = Infinity } = this.limits;
    const used = this.#ledger?.used ?? 0;
    const claimed = (claim.books?.claimed ?? 0) + Math.max(0, size - claim.size);
    if (claimed + (this.#makesRoom ? 0 : used - claim.credit) > quota) {
      return `the inbox is full at its "Quota" of ${quota} bytes. Move files away, or raise that`;
    }
    return size - claim.bytes > this.#available() + (this.#makesRoom ? used : 0) ? this.#diskIsFull() : undefined;
  }

  #diskIsFull(): string {
    return `the disk is full, but for the ${this.#floor()} bytes of "Keep free". Free some space`;
  }

  /** How much more of the disk it needs now. */
  #lacking(claim: Claim, size: number, arrived: number): number {
    return (this.#makesRoom ? arrived : size) + this.#overhead() - claim.bytes;
  }

  /** Even an empty file takes a block. */
  #overhead(): number {
    return Math.max(1, this.#space.blockSize);
  }

  #shortfall(claim: Claim, size: number, arrived: number): number {
    return this.#lacking(claim, size, arrived) - this.#available();
  }

  #grant(claim: Claim, size: number, arrived: number): void {
    this.#space.reserve(claim, Math.max(0, this.#lacking(claim, size, arrived)));
    if (claim.books) claim.books.claimed += Math.max(0, size - claim.size);
    claim.size = Math.max(size, claim.size);
  }

  #available(): number {
    return this.#space.spare - this.#floor();
  }

  #floor(): number {
    return this.limits.minFree ?? usualFloor(this.#space.size);
  }

  #isOverQuota(): boolean {
    return this.#makesRoom && (this.#ledger?.used ?? 0) > (this.limits.quota ?? Infinity);
  }

  readonly #tidy = inRounds(async () => {
    const { keepDays = Infinity } = this.limits;
    await this.#remove((age) => age > keepDays * DAY_MS);
    if (this.#isOverQuota()) await this.#ledger?.check();
    await this.#remove(() => this.#isOverQuota());
  });

  async #remove(isDue: (age: number, freed: number) => boolean): Promise<number> {
    const removed = (await this.#ledger?.removeOldest(isDue)) ?? [];
    for (let folder of this.limits.removesFolders ? new Set(removed.map((file) => path.dirname(file))) : []) {
      while (
        folder.length > this.root.length &&
        !isAnyHeldIn(folder) &&
        (await disk.rmdir(folder).then(() => true, ignore))
      ) {
        folder = path.dirname(folder);
      }
    }
    return removed.length;
  }
}
