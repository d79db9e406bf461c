import { ObexError, toObexError } from '../../errors';
import type { ObexClient } from '../../obex/client/client';
import { type FolderPath, formatPath } from '../../obex/session/folder-path';
import { ResponseCode } from '../../obex/wire/codes';
import { listFolder } from '../../profiles/file-transfer';
import type { FolderEntry } from '../../storage/shared-folder';
import type { MirrorOptions, MirrorSummary } from './options';

/** So many broken links or disk errors in a row are no longer the fault of one file. */
const MAX_SETBACKS = 10;

/** A refusal, a short file and a file that does not fit say nothing of the next file. */
function isSetback({ code, responseCode }: ObexError): boolean {
  if (code !== 'OBEX_STORAGE') return responseCode === undefined && code !== 'OBEX_INCOMPLETE';
  return responseCode !== ResponseCode.databaseFull && responseCode !== ResponseCode.entityTooLarge;
}

/** What the parts of one run share: the way to the device, the counts, and whether to go on. */
export class Run {
  readonly summary: MirrorSummary = { copied: 0, skipped: 0, failed: 0, removed: 0 };
  #setbacks = 0;

  constructor(
    private readonly open: () => Promise<ObexClient>,
    readonly options: MirrorOptions,
  ) {}

  /** Connects again if the link has been lost. If that fails, the run is over. */
  async enter(folder: FolderPath): Promise<ObexClient> {
    const client = await this.open().catch((error: unknown) => this.interrupt(toObexError(error)));
    await client.changeFolder(formatPath(folder), { signal: this.options.signal });
    return client;
  }

  /** Gives each entry once, though a device may list it twice. */
  async list(folder: FolderPath): Promise<FolderEntry[]> {
    const entries = await listFolder(await this.enter(folder), { signal: this.options.signal });
    return [...new Map(entries.map((entry) => [`${entry.kind} ${entry.name}`, entry])).values()];
  }

  /** Lets the work on one file or folder fail alone. Gives undefined if it does. */
  async alone<Result>(verb: string, remote: FolderPath, work: () => Promise<Result>): Promise<Result | undefined> {
    const { signal, onFailure } = this.options;
    try {
      if (signal?.aborted) throw new ObexError('OBEX_ABORTED', 'The mirror was stopped before it was done.');
      const result = await work();
      this.#setbacks = 0;
      return result;
    } catch (thrown) {
      const cause = toObexError(thrown);
      if (this.summary.interruption) throw cause;
      if (signal?.aborted) this.interrupt(cause);
      this.#setbacks = isSetback(cause) ? this.#setbacks + 1 : 0;
      if (this.#setbacks >= MAX_SETBACKS) this.interrupt(cause);
      this.summary.failed++;
      const message = `${JSON.stringify(formatPath(remote))} was not ${verb}. ${cause.message}`;
      onFailure?.(new ObexError(cause.code, message, { cause, responseCode: cause.responseCode }), formatPath(remote));
      return undefined;
    }
  }

  interrupt(cause: ObexError): never {
    this.summary.interruption ??= cause;
    throw cause;
  }
}
