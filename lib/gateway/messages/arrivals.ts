// Finds what has arrived in a phone's inbox, and hands each message on once, oldest first.
import { ObexError, toObexError } from '../../errors';
import type { ListedMessage, MessageEvent } from '../../messages/listing';
import { addressOf, handleKey, type PhoneMessage } from '../../messages/message';
import type { ObexClient } from '../../obex/client/client';
import { ResponseCode } from '../../obex/wire/codes';
import { getBMessage, wholeMessage } from '../../profiles/messages/client';
import { messagePages } from '../../profiles/messages/list';
import { compare, isNew, type Mark, markOf, remember, type Seen } from './seen';
import type { SeenFile } from './seen-file';

/** How many of the newest messages a routine look lists, and the fewest that a thorough one does. */
const GLANCE = 10;
const WINDOW = 100;
/** How often a message that the phone lists but will not give is asked for. */
const MAX_TRIES = 3;
const MAX_ANNOUNCED = 100;

export interface ArrivalHandlers {
  onMessage: (message: PhoneMessage) => void;
  /** One message is passed over. The others still come. */
  onError: (error: ObexError) => void;
}

/** A text to oneself lands in the inbox too, and so would every reply to it. */
function isOwn({ box, from, to }: PhoneMessage): boolean {
  // A phone may write its own number with or without the country code.
  const bare = (address: string): string =>
    address
      .toLowerCase()
      .replace(/[\s()-]/g, '')
      .replace(/^\+?\d*(?=\d{9}$)/, '');
  const sender = bare(addressOf(from));
  const isToSelf = sender !== '' && to.length === 1 && to.every((party) => bare(addressOf(party)) === sender);
  return isToSelf || /(?:^|\/)(?:sent|outbox|drafts?)$/.test(box);
}

/** A phone fetches the rest of a text by itself, but may never fetch the rest of a long email. */
function isStillComing({ reception, type }: ListedMessage): boolean {
  return reception === 'notification' || (reception === 'fractioned' && type !== 'EMAIL');
}

/** As opposed to a lost link or a locked phone, which would fail every message alike. */
function isFaultOfMessage({ code, responseCode }: ObexError): boolean {
  if (responseCode === undefined) return code === 'OBEX_TOO_LARGE' || code === 'OBEX_PROTOCOL';
  return responseCode !== ResponseCode.forbidden && responseCode !== ResponseCode.serviceUnavailable;
}

export class Arrivals {
  #seen?: Seen;
  /** The connection on which the inbox was last gone through. */
  #client?: ObexClient;
  readonly #announced = new Map<string, MessageEvent>();
  readonly #tries = new Map<string, number>();

  constructor(
    private readonly phone: string,
    private readonly file: SeenFile,
    private readonly handlers: ArrivalHandlers,
  ) {}

  /** A message is waiting to be asked for again. */
  get isBehind(): boolean {
    return this.#tries.size > 0;
  }

  /** NewMessage also comes for what the owner writes, with another folder. */
  note(event: MessageEvent): void {
    const isArrival = event.event === 'NewMessage' && event.box === 'inbox' && event.handle !== '';
    if (isArrival && this.#announced.size < MAX_ANNOUNCED) this.#announced.set(handleKey(event.handle), event);
  }

  async collect(client: ObexClient, signal: AbortSignal): Promise<void> {
    const seen = (this.#seen ??= await this.file.load(this.phone));
    const isNewConnection = client !== this.#client;
    const isRoutine = seen && !isNewConnection && this.#announced.size + this.#tries.size === 0;
    if (isRoutine && !(await this.#glance(client, seen, signal))) return;

    const announced = new Map(this.#announced);
    const { entries, isAll } = await this.#list(client, seen, isNewConnection, signal);
    const listed = entries.filter((entry) => !isStillComing(entry)).map((entry) => ({ entry, mark: markOf(entry) }));
    const marks = listed.map(({ mark }) => mark);
    const before = seen ?? { marks: [], floor: isAll ? undefined : (marks.at(-1)?.time ?? '') };
    const comparison = compare(before, marks, isNewConnection);
    // What is announced, or has been asked for in vain, is new wherever it stands. On a first start nothing else is.
    const isAwaited = ({ handle }: Mark): boolean => this.#announced.has(handle) || this.#tries.has(handle);
    const fresh = listed.filter(
      ({ mark }, place) =>
        !comparison.matches[place] && (isAwaited(mark) || (seen && isNew(seen, comparison, mark, place))),
    );
    const freshMarks = new Set(fresh.map(({ mark }) => mark));
    const old = marks.filter((mark) => !freshMarks.has(mark));
    await this.#commit(remember(before, old, comparison.matches), signal);
    this.#client = client;

    const present = new Set(entries.map(({ handle }) => handleKey(handle)));
    const isWanted = (key: string): boolean =>
      present.has(key) ? fresh.some(({ mark }) => mark.handle === key) : announced.has(key);
    for (const key of this.#tries.keys()) if (!isWanted(key)) this.#tries.delete(key);
    for (const { entry, mark } of fresh.reverse()) await this.#deliver(client, entry, mark, signal);
    for (const [key, { handle, time }] of announced) {
      // Some phones list late, or only a part of their inbox.
      if (!present.has(key) && !this.#seen?.marks.some((mark) => mark.handle === key)) {
        await this.#deliver(client, { handle, time, box: 'inbox' }, { handle: key, time: '', digest: '' }, signal);
      }
      if (!this.#tries.has(key)) this.#announced.delete(key);
    }
  }

  /** Whether the top of the inbox shows anything that is not marked. */
  async #glance(client: ObexClient, seen: Seen, signal: AbortSignal): Promise<boolean> {
    const { value: top = [] } = await messagePages(client, { pageSize: GLANCE, signal }).next();
    const marks = top.filter((entry) => !isStillComing(entry)).map(markOf);
    return compare(seen, marks, false).matches.some((match) => !match?.digest);
  }

  /** Lists down to what has been seen, however far that is. */
  async #list(
    client: ObexClient,
    seen: Seen | undefined,
    isNewConnection: boolean,
    signal: AbortSignal,
  ): Promise<{ entries: ListedMessage[]; isAll: boolean }> {
    let entries: ListedMessage[] = [];
    let isFarEnough = !seen;
    for await (const page of messagePages(client, { pageSize: WINDOW, signal })) {
      entries = entries.concat(page);
      isFarEnough ||= seen !== undefined && compare(seen, page.map(markOf), isNewConnection).lastKnown >= 0;
      if (isFarEnough && entries.length >= WINDOW) return { entries, isAll: false };
    }
    return { entries, isAll: true };
  }

  async #deliver(
    client: ObexClient,
    listed: Parameters<typeof wholeMessage>[1],
    mark: Mark,
    signal: AbortSignal,
  ): Promise<void> {
    let tell: () => void;
    let marks = [mark];
    try {
      const message = wholeMessage(await getBMessage(client, listed.handle, { signal }), listed);
      tell = isOwn(message) ? () => undefined : () => this.handlers.onMessage(message);
    } catch (thrown) {
      const error = toObexError(thrown);
      if (!isFaultOfMessage(error)) throw error;
      const tries = (this.#tries.get(mark.handle) ?? 0) + 1;
      this.#tries.set(mark.handle, tries);
      if (tries < MAX_TRIES && error.code !== 'OBEX_TOO_LARGE') return;
      const sender = listed.from && addressOf(listed.from) ? ` from ${JSON.stringify(addressOf(listed.from))}` : '';
      const message = `A message${sender} is passed over; read it on the phone. ${error.message}`;
      tell = () => this.handlers.onError(new ObexError(error.code, message, { cause: error }));
      // It was never listed, so its mark would fit whatever gets its handle next.
      if (!mark.digest) marks = [];
    }
    await this.#commit(remember(this.#seen ?? { marks: [] }, marks), signal, tell);
    this.#tries.delete(mark.handle);
  }

  async #commit(seen: Seen, signal: AbortSignal, tell?: () => void): Promise<void> {
    if (!tell && JSON.stringify(seen) === JSON.stringify(this.#seen)) return;
    await this.file.save(this.phone, seen, signal, () => {
      this.#seen = seen;
      tell?.();
    });
  }
}
