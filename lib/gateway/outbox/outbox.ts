import path from 'node:path';
import { ObexError } from '../../errors';
import { toHeaders } from '../../obex/objects/attributes';
import type { BodySource } from '../../obex/objects/object';
import { isSource } from '../../obex/objects/outgoing';
import { resolvePath } from '../../obex/session/folder-path';
import { ResponseCode } from '../../obex/wire/codes';
import type { Device } from '../client/device';
import { checkRoom } from '../../storage/disk/floor';
import { Original, writeSynced } from './bodies';
import { Courier, type CourierOptions } from './courier';
import type { Backlog } from './events';
import type { Label } from './label';
import { Spool } from './spool';

export const DEFAULT_QUOTA = 1024 ** 3;
/** Each takes two files, whatever its size, and all are listed at each start. */
const MAX_WAITING = 100_000;

export interface OutboxOptions extends CourierOptions {
  /** A folder of its own. */
  folder: string;
  /** How many bytes may wait. */
  quota?: number;
}

export interface Parcel extends Label {
  body: Uint8Array | string | (BodySource & { size: number });
  /** The file that `body` reads, if it is to be removed once the outbox has it. */
  original?: string;
}

function full(message: string): ObexError {
  return new ObexError('OBEX_QUEUE_FULL', message, { responseCode: ResponseCode.databaseFull });
}

/** Store and forward: what has been added is delivered in order, at least once, whatever happens to the process. */
export class Outbox {
  readonly #spool: Spool;
  readonly #courier: Courier;
  #isClosed = false;

  /** Starts to deliver what the folder holds. `device` is asked at each try, and may throw. */
  constructor(
    device: () => Device,
    private readonly options: OutboxOptions,
  ) {
    this.#spool = new Spool(path.resolve(options.folder));
    this.#courier = new Courier(this.#spool, device, options, () => this.#tell());
  }

  get backlog(): Backlog {
    const { waiting, refused } = this.#spool;
    return { waiting: waiting.count, bytes: waiting.bytes, refused: refused.count, failure: this.#courier.failure };
  }

  /** Resolves once the parcel is synced to disk. Parcels are delivered in the order of these calls. */
  async add({ body, original: file, ...label }: Parcel): Promise<void> {
    const size = isSource(body) ? body.size : Buffer.byteLength(body);
    toHeaders(label.attributes, undefined, size);
    if (!resolvePath([], label.folder ?? '')) {
      throw new ObexError('OBEX_BAD_INPUT', `The path ${JSON.stringify(label.folder)} leads above the root.`);
    }
    await this.#change(async () => {
      this.#checkQuota(size);
      const original = file === undefined ? undefined : await Original.at(file);
      const { folder } = this.#spool;
      await this.#spool.add(label, async (copy) => {
        const linked = await original?.linkAs(copy);
        if (linked !== undefined) return linked;
        await checkRoom(folder, size, `add to the outbox in ${JSON.stringify(folder)}`);
        return writeSynced(copy, body);
      });
      await original?.remove().catch((error: unknown) => this.options.onWarning?.((error as ObexError).message));
    });
  }

  /** Tries at once, without waiting for the next try. */
  wake(): void {
    this.#courier.wake();
  }

  /** Treats the first file as refused, so that one which never gets through stops holding up the rest. */
  setAside(): Promise<void> {
    return this.#change(() => this.#courier.setFirstAside());
  }

  /** Puts the refused files back in line, each in its old place. */
  async retryRefused(): Promise<void> {
    await this.#change(async (spool) => {
      await spool.scan();
      for (const { id } of spool.refused.all()) await spool.setState(id, 'waiting', { sync: false });
      await spool.sync();
      await spool.scan();
    });
    this.wake();
  }

  /** Deletes the files that wait, or those that were refused. */
  async clear(which: 'waiting' | 'refused'): Promise<void> {
    await this.#change(async (spool) => {
      if (which === 'waiting') this.#courier.abortSend();
      for (const { id } of spool[which].all()) await spool.remove(id);
      await spool.sync();
    });
    this.wake();
  }

  /** Stops the send in hand, and waits for what is being added. All that waits stays on disk. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#courier.stop();
    await this.#spool.close();
  }

  async #change(work: (spool: Spool) => Promise<void> | void): Promise<void> {
    if (this.#isClosed) throw new ObexError('OBEX_CLOSED', 'The outbox was stopped before it had the file.');
    await this.#spool.inTurn(() => work(this.#spool));
    this.#tell();
    this.#courier.nudge();
  }

  #tell(): void {
    if (!this.#isClosed) this.options.onBacklog?.(this.backlog);
  }

  #checkQuota(size: number): void {
    const { quota = DEFAULT_QUOTA } = this.options;
    const { count, bytes } = this.#spool.waiting;
    if (size > quota) {
      const message = `The file has ${size} bytes, and the outbox holds only ${quota}. Raise Size limit.`;
      throw new ObexError('OBEX_TOO_LARGE', message, { responseCode: ResponseCode.entityTooLarge });
    }
    if (count >= MAX_WAITING) throw full(`The outbox is full: ${count} files wait. Check the device.`);
    if (bytes + size > quota)
      throw full(`The outbox is full: ${bytes} bytes wait. Check the device, or raise Size limit.`);
  }
}
