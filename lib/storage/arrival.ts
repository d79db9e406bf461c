import { randomUUID } from 'node:crypto';
import { link, readdir, readFile, rename, unlink } from 'node:fs/promises';
import path from 'node:path';
import { resolvePath } from '../obex/session/folder-path';
import { syncFolder } from './durable';
import { ignore } from './errors';
import { type FileCalls, THREADED } from './file-calls';
import { OWN_PREFIX } from './names';
import { moveIfFree, statIfExists } from './placement';

const RECEIPT_VERSION = 1;
const OWN_FILE = /^\.obex-([\da-f-]{36})\.(?:part|json|old)$/;

/** Arrivals that something in this process looks after. Two servers may share a folder. */
const inHand = new Set<string>();

/** For each file that has its name but may yet be cancelled, a promise that this is decided. */
const undecided = new Map<string, Promise<void>>();

interface Receipt {
  version: number;
  /** The file's place in the inbox, with `/` between folders. */
  file: string;
  details: unknown;
}

/**
 * The files that bring one object into an inbox; docs/inbox.md gives the format. The body grows in `.part`. Before it
 * gets its name, a receipt is written to `.json`, which stays until the flow has the message. `.old` keeps a file
 * that it replaced, in case the flow refuses it.
 */
export class Arrival {
  readonly partPath: string;
  /** Where the file is, once it has its name. */
  path = '';
  readonly #receiptPath: string;
  readonly #oldPath: string;
  #mayHaveOld = false;
  #placedAs?: Promise<string | undefined>;
  #decide?: () => void;

  constructor(
    private readonly root: string,
    readonly calls = THREADED,
    private readonly id: string = randomUUID(),
  ) {
    const stem = path.join(root, OWN_PREFIX + id);
    this.partPath = `${stem}.part`;
    this.#receiptPath = `${stem}.json`;
    this.#oldPath = `${stem}.old`;
    inHand.add(id);
  }

  /** Clears what a crash left in `root`, and gives the files that were stored but never announced, oldest first. */
  static async recover(root: string): Promise<{ arrival: Arrival; details: unknown }[]> {
    const ids = new Set((await readdir(root)).flatMap((name) => OWN_FILE.exec(name)?.[1] ?? []));
    const leftovers = [...ids].filter((id) => !inHand.has(id)).map((id) => new Arrival(root, THREADED, id));
    const found = [];
    for (const arrival of leftovers) {
      arrival.#mayHaveOld = true;
      const stored = await arrival.#findStored().catch(() => 'unreadable' as const);
      if (stored === 'unreadable') arrival.release();
      else if (stored) found.push({ arrival, ...stored });
      else await arrival.cancel();
    }
    return found.sort((first, second) => first.storedAt - second.storedAt);
  }

  /** Gives the body the name `target`, unless something has it. */
  async placeIfFree(target: string, details: unknown): Promise<boolean> {
    await this.#writeReceipt(target, details);
    if (!(await moveIfFree(this.partPath, target, this.calls))) return false;
    this.#hold(target);
    await this.#placed(target);
    return true;
  }

  /** Gives the body the name of an existing file. */
  async replace(target: string, details: unknown): Promise<void> {
    // What it keeps to bring back must be a file that is there to stay.
    while (undecided.has(target)) await undecided.get(target);
    this.#hold(target);
    await this.#writeReceipt(target, details);
    this.#mayHaveOld = true;
    await link(target, this.#oldPath).catch(ignore);
    await rename(this.partPath, target);
    await this.#placed(target);
  }

  /** The flow has the message: the file is now an ordinary one. Never rejects. */
  async settle(): Promise<void> {
    await this.#removeReceipt().catch(ignore);
    if (this.#mayHaveOld) await unlink(this.#oldPath).catch(ignore);
    this.release();
  }

  /** The object is not wanted after all: undoes all that was done for it. Never rejects. */
  async cancel(): Promise<void> {
    // The flow may have moved the file away, and another object may have the name by now.
    const placedAs = await this.#placedAs;
    if (placedAs && placedAs === (await fingerprint(this.path, this.calls).catch(ignore))) {
      await rename(this.#oldPath, this.path).catch(() => unlink(this.path).catch(ignore));
    }
    // The receipt goes first: on its own, it would mean that the body got its name.
    await this.settle();
    await unlink(this.partPath).catch(ignore);
  }

  /** Leaves all as it is, for the next start to find. */
  release(): void {
    inHand.delete(this.id);
    this.#decide?.();
  }

  #hold(target: string): void {
    this.#decide?.();
    const decided = new Promise<void>((resolve) => {
      this.#decide = () => {
        if (undecided.get(target) === decided) undecided.delete(target);
        resolve();
      };
    });
    undecided.set(target, decided);
  }

  /** The receipt needs no sync: if a power cut takes it, the sender was not yet told Success either. */
  async #writeReceipt(target: string, details: unknown): Promise<void> {
    const file = path.relative(this.root, target).replaceAll(path.sep, '/');
    await this.calls.writeFile(
      this.#receiptPath,
      JSON.stringify({ version: RECEIPT_VERSION, file, details } satisfies Receipt),
    );
  }

  async #removeReceipt(): Promise<void> {
    await this.calls.unlink(this.#receiptPath);
  }

  async #placed(target: string): Promise<void> {
    this.path = target;
    await Promise.all([
      syncFolder(path.dirname(target), this.calls),
      (this.#placedAs = fingerprint(target, this.calls).catch(ignore)),
    ]);
  }

  async #findStored(): Promise<{ details: unknown; storedAt: number } | undefined> {
    if (!(await statIfExists(this.#receiptPath))) return undefined;
    const receipt = parseReceipt(await readFile(this.#receiptPath, 'utf8'));
    const steps = receipt && resolvePath([], receipt.file);
    if (!steps) return undefined;
    const target = path.join(this.root, ...steps);
    const [stored, part] = await Promise.all([statIfExists(target), statIfExists(this.partPath)]);
    if (!stored?.isFile() || (part && part.ino !== stored.ino)) return undefined;
    if (part) await unlink(this.partPath);
    this.path = target;
    return { details: receipt.details, storedAt: stored.mtimeMs };
  }
}

/** An inode's number alone would not do, since a new file often gets that of one just removed. */
async function fingerprint(file: string, calls: FileCalls): Promise<string> {
  const { ino, size, mtimeMs } = await calls.lstat(file);
  return [ino, size, mtimeMs].join();
}

/** A crash while the receipt was being written leaves it incomplete. One from a later release is not ours to clear. */
function parseReceipt(text: string): Receipt | undefined {
  let receipt: Partial<Receipt> | null;
  try {
    receipt = JSON.parse(text) as Partial<Receipt> | null;
  } catch {
    return undefined;
  }
  if (receipt?.version !== RECEIPT_VERSION || typeof receipt.file !== 'string') throw new Error('Unknown receipt.');
  return receipt as Receipt;
}
