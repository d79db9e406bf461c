import { isType, VCARD_TYPE } from '../../obex/objects/media-type';
import { refusal, type ServerHandlers } from '../../obex/server/options';
import { ResponseCode } from '../../obex/wire/codes';
import { LISTING_TYPE, writeListing } from '../../profiles/folder-listing';
import { browseFolder, type BrowsingHandlers, locate } from '../../profiles/folder-server';
import { checkName } from './name-filter';
import { noticeOf } from './notice';
import type { Notify, Receiver, ReceiverOptions, Stored } from './receiver';

export const SERVER_SERVICES = ['push', 'file-transfer', 'custom'] as const;

export interface ServiceOptions extends ReceiverOptions {
  service: (typeof SERVER_SERVICES)[number];
  /** The application answers the requests that no folder serves. */
  asksApplication: boolean;
  /** The business card that a push client may fetch. */
  card?: string;
}

function forbid(reason: string): () => never {
  return () => {
    throw refusal(ResponseCode.forbidden, reason);
  };
}

function askApplication(notify: Notify): BrowsingHandlers {
  return {
    get: (request) => notify(noticeOf('get', request), request.connection.signal),
    delete: (request) => notify(noticeOf('delete', request), request.connection.signal),
    setPath: (request, { folder, create }) =>
      notify({ ...noticeOf('setpath', request), folder, create }, request.connection.signal),
    action(request, { action, destName }) {
      if (action === 'set-permissions') throw refusal(ResponseCode.notImplemented, 'Peers cannot set permissions.');
      return notify({ ...noticeOf(action, request), destName }, request.connection.signal);
    },
  };
}

const noFolder = forbid('This server keeps no folder to change.');

/** Every folder exists and is empty, so that a browsing client can still send. */
const EMPTY_FOLDERS: BrowsingHandlers = {
  get: ({ type }) => (isType(type, LISTING_TYPE) ? { body: writeListing([]) } : undefined),
  setPath: () => undefined,
  delete: noFolder,
  action: noFolder,
};

function pushOnly(otherwise: BrowsingHandlers): BrowsingHandlers {
  const refuse = forbid('The push service only takes objects. Choose the file-transfer service to allow more.');
  return {
    get: (request) => (request.name || !isType(request.type, VCARD_TYPE) ? refuse() : otherwise.get(request)),
    setPath: (_request, { folder }) => (folder === '/' ? undefined : refuse()),
    delete: refuse,
    action: refuse,
  };
}

function browsing(options: ServiceOptions): BrowsingHandlers {
  const { service, inbox, browsable, asksApplication, card, notify } = options;
  const fallback = asksApplication ? askApplication(notify) : EMPTY_FOLDERS;
  const handlers = inbox && browsable ? browseFolder(inbox) : fallback;
  const withCard: BrowsingHandlers = {
    ...handlers,
    get: (request) =>
      card && !request.name && isType(request.type, VCARD_TYPE)
        ? { type: VCARD_TYPE, body: card }
        : handlers.get(request),
    action(request, details) {
      // Otherwise a client could send a file under an accepted name, and then rename it.
      const name = details.destName && locate(request, details.destName).at(-1);
      if (name) checkName(name, options);
      return handlers.action(request, details);
    },
  };
  return service === 'push' ? pushOnly(withCard) : withCard;
}

/** What a server does with each request, for a service, a store and a way of answering. */
export function serviceHandlers(receiver: Receiver, options: ServiceOptions): ServerHandlers<Stored> {
  return {
    ...browsing(options),
    put: (request) => receiver.put(request),
    putComplete: (request, stored) => receiver.putComplete(request, stored),
  };
}
