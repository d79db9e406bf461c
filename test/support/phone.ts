// A phone's message service, with the quirks that Android's source shows. The lab proves it with obexd as its client.
import { connect, decodeTags, encodeTags, listen, memorySink, ObexServer } from '../../lib';
import { bMessageOf, eventOf, foldersOf, listingOf, readOutgoing } from './phone-messages';

const TARGET = 'bb582b40-420c-11db-b0de-0800200c9a66';
const BOXES = ['inbox', 'outbox', 'sent', 'deleted', 'draft'];
const CHILDREN = { '/': ['telecom'], '/telecom': ['msg'], '/telecom/msg': BOXES };
const [BAD_REQUEST, NOT_ACCEPTABLE, PRECONDITION_FAILED, NOT_IMPLEMENTED, UNAVAILABLE] = [0xc0, 0xc6, 0xcc, 0xd1, 0xd3];

const stamp = (ms) => new Date(ms).toISOString().replace(/[-:]|\..*/g, '');

function tagsOf({ appParams = Buffer.alloc(0) }) {
  const tags = new Map(decodeTags(appParams).map(({ tag, value }) => [tag, value]));
  return (tag) => tags.get(tag)?.readUIntBE(0, tags.get(tag).length);
}

export class TestPhone {
  /** Newest first. */
  messages = [];
  sent = [];
  /** Each GET and PUT, as `{ type, name, appParams }`. */
  requests = [];
  connections = 0;
  /** The response code that CONNECT gets, if any. */
  denies;
  locked = false;
  /** How many registrations to refuse, as while it looks for the notification server's record. */
  stillSearching = 0;
  /** Runs first for each request. What it gives is the answer. */
  intercept;
  /** Runs once a PUT has taken effect, before it is answered. */
  afterPut;
  notifier;
  /** Its local time, as if that were UTC. Each message moves it on. */
  clock = Date.UTC(2026, 0, 31, 8);
  /** Its offset from UTC. Without one, it does not tell its clock. */
  zone = '+0100';
  #link;
  #announceTo;
  #server;
  #listener;
  #lastLink;
  #events = Promise.resolve();

  /**
   * `link` is where it listens, and `announceTo` where it finds the notification server. Both are link fields,
   * or the latter a function that connects.
   */
  constructor(link = { port: 0 }, announceTo = undefined) {
    this.#link = link;
    this.#announceTo = announceTo;
  }

  get port() {
    return this.#listener.port;
  }

  /** Comes into range. */
  async start() {
    const handlers = {
      connect: ({ connection }) => this.#connect(connection),
      setPath: (_, { folder }) => (this.#exists(folder) ? undefined : { code: BAD_REQUEST }),
      get: async (request) => (await this.#screen(request)) ?? this.#get(request),
      put: () => memorySink(),
      putComplete: async (request, body) => {
        const answer = (await this.#screen(request)) ?? this.#put(request, body);
        await this.afterPut?.(request);
        return answer;
      },
    };
    this.#server = new ObexServer(handlers, { who: TARGET, targetChecking: 'always' });
    const serve = (link) => this.#server.serve((this.#lastLink = link));
    this.#listener = await listen({ serve }, this.#link, { service: 'messages' });
    if (this.#link.port === 0) this.#link = { ...this.#link, port: this.port };
    return this;
  }

  /** Leaves range. */
  async stop() {
    await Promise.all([this.#listener.close(), this.#server.close()]);
    await this.#unregister();
  }

  /** Cuts the newest connection without a word. */
  hangUp() {
    this.#lastLink.stream.destroy();
  }

  /** Files a message, and announces it. Its handle is the next free row, so that of a deleted one comes again. */
  add(text, fields = {}) {
    const row = this.messages.reduce((last, { handle }) => Math.max(last, parseInt(handle.slice(2), 16)), 0) + 1;
    const message = {
      handle: `04${row.toString(16).toUpperCase().padStart(14, '0')}`,
      time: stamp((this.clock += 7000)),
      ...{ text, box: 'inbox', type: 'SMS_GSM', name: '', from: '+15550100', to: '', read: false, ...fields },
    };
    this.messages.splice(this.messages.findLastIndex(({ time }) => time > message.time) + 1, 0, message);
    if (!fields.quietly) void this.announce(eventOf('NewMessage', message));
    return message;
  }

  /** Resolves with the response code, or undefined if nobody listens. */
  announce(body) {
    const event = { type: 'x-bt/MAP-event-report', appParams: encodeTags([{ tag: 0x0f, value: 0 }]), body };
    return this.#inOrder(
      async () => (await this.notifier?.put(event).catch((error) => ({ code: error.responseCode })))?.code,
    );
  }

  #inOrder(work) {
    return (this.#events = this.#events.then(work));
  }

  #unregister() {
    return this.#inOrder(async () => {
      await this.notifier?.disconnect();
      this.notifier = undefined;
    });
  }

  #connect({ signal }) {
    if (this.denies) return { code: this.denies };
    this.connections++;
    signal.addEventListener('abort', () => void this.#unregister());
  }

  #exists(folder) {
    return folder in CHILDREN || BOXES.some((box) => folder === `/telecom/msg/${box}`);
  }

  async #screen(request) {
    const { type, name, appParams } = request;
    this.requests.push({ type, name, appParams });
    const isOpen = !this.locked || /Registration|folder-listing/.test(type);
    return isOpen ? this.intercept?.(request) : { code: UNAVAILABLE };
  }

  #find(handle) {
    return this.messages.find((message) => BigInt(`0x${message.handle}`) === BigInt(`0x${handle}`));
  }

  #get(request) {
    const { type, name, connection } = request;
    const tag = tagsOf(request);
    if (type === 'x-obex/folder-listing') return { body: foldersOf(CHILDREN[connection.folder] ?? []) };
    if (type === 'x-bt/MAP-msg-listing') return this.#list(name || connection.folder.split('/')[3], tag);
    if (type !== 'x-bt/message') return { code: NOT_IMPLEMENTED };
    const message = this.#find(name);
    return message && tag(0x14) === 1 && tag(0x0a) !== undefined
      ? { body: bMessageOf(message) }
      : { code: PRECONDITION_FAILED };
  }

  #list(box, tag) {
    if (!BOXES.includes(box)) return { code: BAD_REQUEST };
    const all = this.messages.filter((message) => message.box === box && (!tag(6) || message.read === (tag(6) === 2)));
    const [most, offset] = [tag(1) ?? 1024, tag(2) ?? 0];
    const page = all.slice(offset, offset + most);
    const appParams = encodeTags([
      { tag: 0x12, value: most === 0 ? all.length : page.length, size: 2 },
      ...(this.zone ? [{ tag: 0x19, value: stamp(this.clock + 1000) + this.zone }] : []),
    ]);
    return { appParams, body: most === 0 ? '' : listingOf(page) };
  }

  #put(request, body) {
    const { type, name, connection } = request;
    const tag = tagsOf(request);
    if (type === 'x-bt/MAP-NotificationRegistration') return this.#register(tag(0x0e) === 1);
    if (type === 'x-bt/messageStatus') return this.#setStatus(this.#find(name), tag(0x17), tag(0x18) === 1);
    if (type !== 'x-bt/message') return { code: NOT_IMPLEMENTED };
    if (`${connection.folder}/${name}` !== '/telecom/msg/outbox') return { code: NOT_ACCEPTABLE };
    const outgoing = tag(0x14) === undefined ? undefined : readOutgoing(body);
    if (!outgoing) return { code: PRECONDITION_FAILED };
    this.sent.push(outgoing);
    const message = this.add(outgoing.text, {
      box: 'sent',
      from: '',
      to: outgoing.to.join(';'),
      read: true,
      quietly: true,
    });
    void this.announce(eventOf('SendingSuccess', message));
    return { name: message.handle };
  }

  #setStatus(message, kind, value) {
    if (!message) return { code: PRECONDITION_FAILED };
    if (kind === 0) message.read = value;
    else if (value && message.box === 'deleted') this.messages.splice(this.messages.indexOf(message), 1);
    else message.box = value ? 'deleted' : 'inbox';
  }

  /** Its Success says nothing of whether it can connect. */
  #register(on) {
    if (on && this.stillSearching-- > 0) return { code: UNAVAILABLE };
    if (!on) void this.#unregister();
    else if (this.#announceTo) {
      void this.#inOrder(async () => {
        const to = this.#announceTo;
        const dial = typeof to === 'function' ? to : () => connect(to, { service: 'message-events' });
        this.notifier ??= await dial().catch(() => undefined);
      });
    }
  }
}
