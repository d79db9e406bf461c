// What peers may do in a shared folder, and what the application hears of it.
import { isType } from '../../obex/objects/media-type';
import { refusal, type Reply, type ServerHandlers, type ServerRequest } from '../../obex/server/options';
import { formatPath } from '../../obex/session/folder-path';
import { isSuccess, ResponseCode } from '../../obex/wire/codes';
import { CAPABILITY_TYPE } from '../../profiles/file-transfer';
import { LISTING_TYPE } from '../../profiles/folder-listing';
import { type BrowsingHandlers, locate } from '../../profiles/folder-server';
import { ignore } from '../../storage/errors';
import type { SharedFolder } from '../../storage/shared-folder';
import { type Notice, noticeOf } from './notice';
import type { Notify } from './receiver';

export const ACCESS = ['read-write', 'read-only'] as const;

export type FolderHandlers = BrowsingHandlers & Pick<ServerHandlers, 'getComplete'>;

export function refuseChange(): never {
  throw refusal(ResponseCode.forbidden, 'The folder is shared read-only. To allow changes, set Access.');
}

export function readOnly(handlers: FolderHandlers): FolderHandlers {
  return {
    ...handlers,
    delete: refuseChange,
    action: refuseChange,
    // Many clients ask to create each folder that they enter.
    async setPath(request, step) {
      try {
        return await handlers.setPath(request, { ...step, create: false });
      } catch (error) {
        if (step.create) refuseChange();
        throw error;
      }
    },
  };
}

function asksForFile({ name, type }: ServerRequest): boolean {
  return Boolean(name) && !isType(type, LISTING_TYPE) && !isType(type, CAPABILITY_TYPE);
}

/** Throws if there is no such file, so that the application hears only of what could be done. */
async function describe(folder: SharedFolder, operation: Notice['operation'], request: ServerRequest): Promise<Notice> {
  if (!request.name) throw refusal(ResponseCode.badRequest, 'The request has no name.');
  const steps = locate(request, request.name);
  const { file, stats } = await folder.find(steps);
  const notice = noticeOf(operation, request);
  const attributes = { ...notice.attributes, name: steps.at(-1), length: stats.isFile() ? stats.size : undefined };
  return { ...notice, attributes, folder: formatPath(steps.slice(0, -1)), filename: file, servedByFolder: true };
}

/** Tells the application of each get, delete, move and copy: before it, where it `decides`, or else once it is done. */
export function announcing(
  handlers: FolderHandlers,
  folder: SharedFolder,
  notify: Notify,
  decides: boolean,
): FolderHandlers {
  const fetched = new WeakMap<ServerRequest, Notice>();

  async function serve<Result>(
    notice: Notice,
    { connection }: ServerRequest,
    perform: () => Promise<Result> | Result,
  ): Promise<Result | Reply> {
    if (!decides) return perform();
    const { code = ResponseCode.success, description, headers, appParams } = await notify(notice, connection.signal);
    const reply = { code, description, headers, appParams };
    return isSuccess(code) ? { ...reply, ...(await perform()) } : reply;
  }

  /** It is done by now, so the peer hears Success even if the application has stopped. */
  async function tell(notice: Notice | undefined): Promise<void> {
    if (notice && !decides) await notify(notice).catch(ignore);
  }

  async function change(notice: Notice, request: ServerRequest, perform: () => unknown): Promise<Reply | undefined> {
    const reply = await serve(notice, request, async () => (await perform()) as Reply | undefined);
    await tell(notice);
    return reply;
  }

  return {
    ...handlers,
    async get(request) {
      if (!asksForFile(request)) return handlers.get(request);
      const notice = await describe(folder, 'get', request);
      fetched.set(request, notice);
      return serve(notice, request, () => handlers.get(request));
    },
    getComplete: (request) => tell(fetched.get(request)),
    delete: async (request) =>
      change(await describe(folder, 'delete', request), request, () => handlers.delete(request)),
    async action(request, details) {
      if (details.action === 'set-permissions' || !details.destName) return handlers.action(request, details);
      const destName = formatPath(locate(request, details.destName));
      const notice = { ...(await describe(folder, details.action, request)), destName };
      return change(notice, request, () => handlers.action(request, details));
    },
  };
}
