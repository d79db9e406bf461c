import { renameSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import path from 'node:path';
import { messageOf, ObexError, systemCodeOf } from '../../errors';
import { makeFolders, syncFolder } from '../../storage/durable';
import type { Mark, Seen } from './seen';

const VERSION = 1;
const OWNER_ONLY = 0o600;

function isMark(value: unknown): value is Mark {
  const { handle, time, digest, whole = '' } = (value ?? {}) as Record<string, unknown>;
  return [handle, time, digest, whole].every((field) => typeof field === 'string');
}

/** What has been seen of one phone's inbox, kept in a file that is whole at every moment. */
export class SeenFile {
  constructor(
    private readonly file: string,
    private readonly onError: (error: ObexError) => void,
  ) {}

  /** Gives undefined on a first start, for another phone, and for a file that makes no sense, which is reported. */
  async load(phone: string): Promise<Seen | undefined> {
    let text;
    try {
      text = await readFile(this.file, 'utf8');
    } catch (cause) {
      if (['ENOENT', 'ENOTDIR'].includes(systemCodeOf(cause) ?? '')) return undefined;
      const message = `Cannot read which messages have been seen (${messageOf(cause)}). Make that file readable.`;
      throw new ObexError('OBEX_STORAGE', message, { cause });
    }
    try {
      const { version, phone: saved, marks, floor, since } = JSON.parse(text) as Record<string, unknown>;
      if (version !== VERSION) throw new Error(`its version is not ${VERSION}`);
      if (!Array.isArray(marks) || !marks.every(isMark)) throw new Error('it has no list of messages');
      if (typeof since !== 'string') throw new Error('it has no time of the first connection');
      return saved === phone ? { marks, since, floor: typeof floor === 'string' ? floor : undefined } : undefined;
    } catch (cause) {
      const outcome = 'Messages that arrived while the flow was stopped are passed over.';
      this.onError(new ObexError('OBEX_STORAGE', `${this.file} cannot be used: ${messageOf(cause)}. ${outcome}`));
      return undefined;
    }
  }

  /**
   * Saves, and calls `deliver` in the same tick as the new file takes effect, so that no stop comes between the two.
   * If `signal` aborts first, neither happens. A disk that fails is reported, and holds no message back.
   */
  async save(phone: string, seen: Seen, signal: AbortSignal, deliver: () => void): Promise<void> {
    const draft = `${this.file}.new`;
    const folder = path.dirname(this.file);
    let failure: unknown;
    try {
      await makeFolders(folder);
      const handle = await open(draft, 'w', OWNER_ONLY);
      await handle
        .writeFile(JSON.stringify({ version: VERSION, phone, ...seen }))
        .then(() => handle.sync())
        .finally(() => handle.close());
      signal.throwIfAborted();
      renameSync(draft, this.file);
    } catch (error) {
      signal.throwIfAborted();
      failure = error;
    }
    deliver();
    failure ??= await syncFolder(folder).catch((error: unknown) => error);
    if (failure === undefined) return;
    const message = `Cannot note which messages have been seen (${messageOf(failure)}). After a restart, some may come again.`;
    this.onError(new ObexError('OBEX_STORAGE', message, { cause: failure }));
  }
}
