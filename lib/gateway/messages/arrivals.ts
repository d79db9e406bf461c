// Finds what has arrived in a phone's inbox, and hands each message on once, oldest first.
import { type ObexError, toObexError } from '../../errors';
import type { ListedMessage, MessageEvent } from '../../messages/listing';
import { addressOf, handleKey, isBefore, localPart, type PhoneMessage } from '../../messages/message';
import type { ObexClient } from '../../obex/client/client';
import { getBMessage, wholeMessage } from '../../profiles/messages/client';
import { messagePages, readClock } from '../../profiles/messages/list';
import { compare, digestOf, isNew, isRepeat, type Mark, markOf, predates, remember, renewed, type Seen } from './seen';
import type { SeenFile } from './seen-file';
import { leavesPhoneUsable, passedOver, Tries } from './tries';

/** How many of the newest messages a routine look lists, and the fewest that a thorough one does. */
const GLANCE = 10;
const WINDOW = 100;
const MAX_ANNOUNCED = 100;

export interface ArrivalHandlers {
  onMessage: (message: PhoneMessage) => void;
  /** One message is passed over. The others still come. */
  onError: (error: ObexError) => void;
}

/** A message to fetch, with what its listing or else its announcement tells. */
interface Candidate {
  entry: Parameters<typeof wholeMessage>[1];
  mark: Mark;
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

export class Arrivals {
  #seen?: Seen;
  /** The connection on which the inbox was last gone through. */
  #client?: ObexClient;
  readonly #announced = new Map<string, MessageEvent>();
  readonly #tries: Tries;

  constructor(
    private readonly phone: string,
    private readonly file: SeenFile,
    private readonly handlers: ArrivalHandlers,
    patienceMs?: number,
  ) {
    this.#tries = new Tries(patienceMs);
  }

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
    const before = seen ?? {
      marks: [],
      floor: isAll ? undefined : localPart(marks.at(-1)?.time ?? ''),
      since: (await readClock(client, signal)) || `${localPart(new Date().toISOString())}Z`,
    };
    const comparison = compare(before, marks, isNewConnection);
    const { matches } = comparison;
    // What is announced, or has been asked for in vain, is new wherever it stands. On a first start nothing else is.
    const isAwaited = (mark: Mark): boolean => this.#announced.has(mark.handle) || this.#tries.has(mark);
    const unmarked = listed.filter(
      ({ mark }, place) => !matches[place] && (isAwaited(mark) || (seen && isNew(seen, comparison, mark, place))),
    );
    // Some phones list late, or only a part of their inbox.
    const present = new Set(entries.map(({ handle }) => handleKey(handle)));
    const unlisted = [...announced]
      .filter(([key]) => !present.has(key))
      .map(([key, { handle, time }]) => ({
        entry: { handle, time, box: 'inbox' },
        mark: { handle: key, time, digest: '' },
      }));
    const due = await this.#withoutOld(client, [...unmarked.reverse(), ...unlisted], signal);
    const dueMarks = new Set(due.map(({ mark }) => mark));
    const old = marks.flatMap((mark, place) => (dueMarks.has(mark) ? [] : renewed(mark, matches[place])));
    const after = remember(before, old, matches);
    await this.#commit(after, signal);
    this.#client = client;

    // The same handle may have been announced again meanwhile, for another message.
    const settle = (key: string): void => {
      if (this.#announced.get(key) === announced.get(key)) this.#announced.delete(key);
    };
    for (const key of announced.keys()) if (!due.some(({ mark }) => mark.handle === key)) settle(key);
    this.#tries.keepOnly([...dueMarks]);
    for (const candidate of due) {
      const failure = await this.#deliver(client, this.#seen ?? after, candidate, signal);
      if (!this.#tries.has(candidate.mark)) settle(candidate.mark.handle);
      if (failure && !leavesPhoneUsable(failure)) throw failure;
    }
  }

  /** Leaves out what was on the phone before the first connection, and has come into view only now. */
  async #withoutOld(client: ObexClient, candidates: Candidate[], signal: AbortSignal): Promise<Candidate[]> {
    const seen = this.#seen;
    if (!seen || !candidates.some(({ mark }) => isBefore(mark.time, seen.since))) return candidates;
    const now = await readClock(client, signal);
    return candidates.filter(({ mark }) => this.#tries.has(mark) || !predates(seen, mark.time, now));
  }

  /** Whether the top of the inbox shows anything that is not marked. */
  async #glance(client: ObexClient, seen: Seen, signal: AbortSignal): Promise<boolean> {
    const { value: top = [] } = await messagePages(client, { pageSize: GLANCE, signal }).next();
    const marks = top.filter((entry) => !isStillComing(entry)).map(markOf);
    return compare(seen, marks, false).matches.some((match) => !match);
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

  /** Resolves with the failure of the fetch, if it failed. */
  async #deliver(
    client: ObexClient,
    seen: Seen,
    { entry, mark }: Candidate,
    signal: AbortSignal,
  ): Promise<ObexError | undefined> {
    const now = mark.digest ? '' : await readClock(client, signal);
    // A link that is gone already is not this message's fault.
    client.signal.throwIfAborted();
    const own = await getBMessage(client, entry.handle, { signal }).catch((thrown: unknown) => toObexError(thrown));
    if (own instanceof Error) {
      if (signal.aborted) throw own;
      if (this.#tries.fail(mark, own)) return own;
      // Of one that was neither listed nor fetched, nothing is known by which to tell it again.
      const tell = (): void => this.handlers.onError(passedOver(entry, own));
      await this.#commit(remember(seen, mark.digest ? [mark] : []), signal, tell);
      this.#tries.forget(mark);
      return own;
    }
    const message = wholeMessage(own, entry);
    const fetched = { ...mark, whole: digestOf(own) };
    const isKnown = isRepeat(seen, fetched);
    const tell = isKnown || isOwn(message) ? undefined : () => this.handlers.onMessage(message);
    const time = !mark.time || isBefore(mark.time, now) ? now : mark.time;
    await this.#commit(remember(seen, isKnown && !mark.digest ? [] : [{ ...fetched, time }]), signal, tell);
    this.#tries.forget(mark);
    return undefined;
  }

  async #commit(seen: Seen, signal: AbortSignal, tell?: () => void): Promise<void> {
    if (!tell && JSON.stringify(seen) === JSON.stringify(this.#seen)) return;
    await this.file.save(this.phone, seen, signal, () => {
      this.#seen = seen;
      tell?.();
    });
  }
}
