import { isType, VCARD_TYPE } from '../../obex/objects/media-type';
import { refusal, type ServerHandlers } from '../../obex/server/options';
import { ResponseCode } from '../../obex/wire/codes';
import { LISTING_TYPE, writeListing } from '../../profiles/folder-listing';
import { browseFolder, type BrowsingHandlers, locate } from '../../profiles/folder-server';
import { type ACCESS, announcing, type FolderHandlers, readOnly, refuseChange } from './folder-access';
import { checkName } from './name-filter';
import { noticeOf } from './notice';
import type { Notify, Receiver, ReceiverOptions, Stored } from './receiver';

export const SERVER_SERVICES = ['push', 'file-transfer', 'custom'] as const;

export interface ServiceOptions extends ReceiverOptions {
  service: (typeof SERVER_SERVICES)[number];
  /** What peers may do in a folder that they can browse. */
  access?: (typeof ACCESS)[number];
  /** The application also hears of what that folder serves. */
  announce?: boolean;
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
  const refuse = forbid('This server only takes files. To allow more, set Service to File Transfer.');
  return {
    get: (request) => (request.name || !isType(request.type, VCARD_TYPE) ? refuse() : otherwise.get(request)),
    setPath: (_request, { folder }) => (folder === '/' ? undefined : refuse()),
    delete: refuse,
    action: refuse,
  };
}

function folderHandlers({ inbox, browsable, asksApplication, announce, notify }: ServiceOptions): FolderHandlers {
  if (!inbox || !browsable) return asksApplication ? askApplication(notify) : EMPTY_FOLDERS;
  return announce ? announcing(browseFolder(inbox), inbox, notify, asksApplication) : browseFolder(inbox);
}

function isReadOnly({ access, inbox, browsable }: ServiceOptions): boolean {
  return access === 'read-only' && browsable && inbox !== undefined;
}

function browsing(options: ServiceOptions): FolderHandlers {
  const { service, card } = options;
  const handlers = isReadOnly(options) ? readOnly(folderHandlers(options)) : folderHandlers(options);
  const withCard: FolderHandlers = {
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
    put: isReadOnly(options) ? refuseChange : (request) => receiver.put(request),
    putComplete: (request, stored) => receiver.putComplete(request, stored),
  };
}
