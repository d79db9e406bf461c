import { readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import { messageOf, ObexError, systemCodeOf } from '../../errors';
import { oneAtATime } from '../../rounds';
import { syncFolder } from '../../storage/durable';
import { attempt, ignore } from '../../storage/errors';
import { writeSynced } from './bodies';
import { Home } from './home';
import { type Label, readLabel, writeLabel } from './label';

const ID_DIGITS = 12;
const OWN_FILE = /^(\d{12})\.(body|new|waiting|sending|refused)$/;

/** The extension of an entry's label. `sending` says that the device may have it already. */
export type State = 'waiting' | 'sending' | 'refused';

export interface Entry {
  readonly id: string;
  readonly bytes: number;
  state: State;
}

/** Entries in their order, with their total size. */
class Line {
  readonly #entries = new Map<string, Entry>();
  bytes = 0;

  get count(): number {
    return this.#entries.size;
  }

  get first(): Entry | undefined {
    return this.#entries.values().next().value;
  }

  all(): Entry[] {
    return [...this.#entries.values()];
  }

  find(id: string): Entry | undefined {
    return this.#entries.get(id);
  }

  add(entry: Entry): void {
    this.#entries.set(entry.id, entry);
    this.bytes += entry.bytes;
  }

  delete({ id, bytes }: Entry): void {
    if (this.#entries.delete(id)) this.bytes -= bytes;
  }
}

/**
 * The outbox's files: a body and a label for each entry. Each change of state is one rename, so a crash leaves one
 * state or the other, and a full disk can still be emptied. Call all but `bodyOf` from inside `inTurn`.
 */
export class Spool {
  waiting = new Line();
  refused = new Line();
  readonly #home: Home;
  #lastId = 0;
  #isScanned = false;
  readonly #queue = oneAtATime();

  constructor(readonly folder: string) {
    this.#home = new Home(folder);
  }

  /** Runs `work` after all earlier work, on a folder that is known to be there. */
  inTurn<Result>(work: () => Promise<Result> | Result): Promise<Result> {
    const result = this.#queue(async () => {
      if (await this.#home.check()) this.#isScanned = false;
      if (!this.#isScanned) await this.scan();
      return work();
    });
    return attempt(`use the outbox in ${JSON.stringify(this.folder)}`, result);
  }

  close(): Promise<void> {
    return this.#queue(() => this.#home.release());
  }

  bodyOf(id: string): string {
    return this.#file(id, 'body');
  }

  /** `writeBody` makes the synced file, and gives its size. The entry exists from the moment that its label does. */
  async add(label: Label, writeBody: (file: string) => Promise<number>): Promise<void> {
    const id = String(++this.#lastId).padStart(ID_DIGITS, '0');
    try {
      const bytes = await writeBody(this.bodyOf(id));
      await writeSynced(this.#file(id, 'new'), writeLabel(label, bytes));
      await rename(this.#file(id, 'new'), this.#file(id, 'waiting'));
      await syncFolder(this.folder);
      this.waiting.add({ id, bytes, state: 'waiting' });
    } catch (error) {
      for (const kind of ['waiting', 'new', 'body']) await rm(this.#file(id, kind), { force: true }).catch(ignore);
      throw error;
    }
  }

  /** Gives an error in place of the label if the entry's files are damaged, and undefined if it has been deleted. */
  async read(entry: Entry): Promise<Label | ObexError | undefined> {
    const unlessMissing = (error: unknown): undefined => {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
      return undefined;
    };
    const text = await readFile(this.#file(entry.id, entry.state), 'utf8').catch(unlessMissing);
    if (text === undefined) return undefined;
    try {
      return readLabel(text);
    } catch (cause) {
      const message = `The outbox's file ${JSON.stringify(this.#file(entry.id, entry.state))} is damaged`;
      return new ObexError('OBEX_STORAGE', `${message}: ${messageOf(cause)}.`, { cause });
    }
  }

  /** Does nothing to an entry that has left the outbox. */
  async setState(id: string, state: State, { sync = true } = {}): Promise<void> {
    const entry = this.#find(id);
    if (!entry) return;
    if (entry.state !== state) await rename(this.#file(id, entry.state), this.#file(id, state));
    const [from, to] = [this.#lineOf(entry.state), this.#lineOf(state)];
    entry.state = state;
    if (from !== to) {
      from.delete(entry);
      to.add(entry);
    }
    if (sync) await syncFolder(this.folder);
  }

  async remove(id: string): Promise<void> {
    const entry = this.#find(id);
    if (!entry) return;
    await rm(this.#file(id, entry.state), { force: true });
    this.#lineOf(entry.state).delete(entry);
    await rm(this.bodyOf(id), { force: true });
  }

  sync(): Promise<void> {
    return syncFolder(this.folder);
  }

  /** Reads the folder afresh, and clears away what a crash left half made or half removed. */
  async scan(): Promise<void> {
    const kinds = new Map<string, string[]>();
    for (const name of (await readdir(this.folder)).sort()) {
      const [, id, kind = ''] = OWN_FILE.exec(name) ?? [];
      if (id) kinds.set(id, [...(kinds.get(id) ?? []), kind]);
    }
    const [waiting, refused] = [new Line(), new Line()];
    for (const [id, found] of kinds) {
      this.#lastId = Math.max(this.#lastId, Number(id));
      // A power cut on FAT can leave both names of a rename.
      const state = (['sending', 'waiting', 'refused'] as const).find((kind) => found.includes(kind));
      // A flow may move or delete a refused body.
      const isLive = state !== undefined && (state !== 'refused' || found.includes('body'));
      const litter = found.filter((kind) => !isLive || (kind !== state && kind !== 'body'));
      for (const kind of litter) await rm(this.#file(id, kind), { force: true }).catch(ignore);
      if (!isLive) continue;
      const bytes = (await stat(this.bodyOf(id)).catch(ignore))?.size ?? 0;
      (state === 'refused' ? refused : waiting).add({ id, bytes, state });
    }
    [this.waiting, this.refused, this.#isScanned] = [waiting, refused, true];
  }

  #find(id: string): Entry | undefined {
    return this.waiting.find(id) ?? this.refused.find(id);
  }

  #lineOf(state: State): Line {
    return state === 'refused' ? this.refused : this.waiting;
  }

  #file(id: string, kind: string): string {
    return path.join(this.folder, `${id}.${kind}`);
  }
}
