import { toObexError } from '../../errors';
import { guessExtension, guessType } from '../../obex/objects/media-type';
import type { BodySink, ObexObject } from '../../obex/objects/object';
import type { Reply, ServerRequest } from '../../obex/server/options';
import { isSuccess, ResponseCode } from '../../obex/wire/codes';
import { locate } from '../../profiles/folder-server';
import type { Destination, Inbox, Received } from '../../storage/inbox';
import { MemoryStore } from '../../storage/memory-store';
import { safeName } from '../../storage/names';
import { checkName, type NameRules } from './name-filter';
import { type Notice, noticeOf } from './notice';
import { RecoveredFiles } from './recovered-files';
import type { Subfolder } from './subfolder';

export type Answer = Reply & ObexObject;

/**
 * Hands a notice to the application, and resolves once that has it, or with its answer. It rejects with OBEX_CLOSED if
 * the application stops first. `signal` says that nobody waits any more.
 */
export type Notify = (notice: Notice, signal?: AbortSignal) => Promise<Answer>;

export interface ReceiverOptions extends NameRules {
  /** Without it, bodies are gathered in memory. */
  inbox?: Inbox;
  /** Clients see the inbox's folders, so a file goes to its sender's current one. */
  browsable: boolean;
  /** Where a push is filed. */
  subfolder?: Subfolder;
  /** A file gets the time that its sender gave. */
  keepTime?: boolean;
  /** The application answers for each object, and for the requests that no folder serves. */
  asksApplication: boolean;
  /** Ask the application before taking a body. */
  askFirst: boolean;
  notify: Notify;
}

export type Stored = Buffer | Received;

function unnamed(type: string | undefined): string {
  const extension = type && guessExtension(type);
  return extension ? `unnamed.${extension}` : 'unnamed';
}

/** Takes objects in, and lets a sender hear Success only once the object is safe and the application has it. */
export class Receiver {
  readonly #memory = new MemoryStore();
  readonly #recovered = new RecoveredFiles((notice) => this.options.notify(notice));

  constructor(private readonly options: ReceiverOptions) {}

  /** Readies the inbox, and announces the files in it that the application never heard of. */
  async prepare(): Promise<void> {
    await this.#recovered.announce((await this.options.inbox?.open()) ?? []);
  }

  close(): Promise<void> {
    return this.#recovered.close();
  }

  async put(request: ServerRequest): Promise<BodySink<Stored> | (Reply & { code: number })> {
    const { inbox, askFirst, notify } = this.options;
    const offer = this.#describe('offer', request, request.length);
    if (askFirst) {
      const { code = ResponseCode.success, ...reply } = await notify(offer, request.connection.signal);
      if (!isSuccess(code)) return { ...reply, code };
    }
    if (!inbox) return this.#memory.sink();
    const { folder, name, replace } = this.#destination(request, offer.attributes.name);
    return inbox.receive({ size: request.length, replaces: replace ? [...folder, name] : undefined });
  }

  async putComplete(request: ServerRequest, stored: Stored): Promise<Reply> {
    const { notify } = this.options;
    if (Buffer.isBuffer(stored))
      return notify(Object.assign(this.#describe('put', request, stored.length), { body: stored }));
    const { arrival } = stored;
    try {
      const details = this.#describe('put', request, stored.size);
      await stored.place({ ...this.#destination(request, details.attributes.name), details });
      const answer = await notify({ ...details, filename: arrival.path });
      await (isSuccess(answer.code ?? ResponseCode.success) ? arrival.settle() : arrival.cancel());
      return answer;
    } catch (error) {
      await (toObexError(error).code === 'OBEX_CLOSED' ? arrival.release() : arrival.cancel());
      throw error;
    }
  }

  #destination(request: ServerRequest, name: string): Omit<Destination, 'details'> {
    const { browsable, subfolder, keepTime, asksApplication } = this.options;
    // A client that named no Target is pushing, even to a folder that can be browsed.
    const isBrowsing = browsable && request.connection.remoteInfo?.target !== undefined;
    const filedIn = isBrowsing ? [] : (subfolder?.(request.connection.peer) ?? []);
    return {
      folder: [...filedIn, ...(browsable ? locate(request) : [])],
      create: filedIn.length > 0,
      name,
      // Two names that differed until they were made safe are still two files.
      replace: isBrowsing && name === request.name,
      awaitsVerdict: asksApplication,
      modified: keepTime ? request.time : undefined,
    };
  }

  /** Throws if the name is ruled out. It is asked again at the end, since a name can come after the body. */
  #describe(
    operation: 'offer' | 'put',
    request: ServerRequest,
    length?: number,
  ): Notice & { attributes: { name: string } } {
    const name = safeName(request.name) ?? unnamed(request.type);
    checkName(name, this.options);
    const notice = noticeOf(operation, request);
    const attributes = Object.assign(notice.attributes, { name, length, type: request.type ?? guessType(name) });
    return Object.assign(notice, { attributes, sentName: name === request.name ? undefined : request.name });
  }
}
