import { text } from 'node:stream/consumers';
import { resolvePath } from '../obex/session/folder-path';
import { isType } from '../obex/objects/media-type';
import { refusal, type ServerHandlers, type ServerRequest } from '../obex/server/options';
import { ResponseCode } from '../obex/wire/codes';
import type { SharedFolder } from '../storage/shared-folder';
import { CAPABILITY_TYPE } from './file-transfer';
import { LISTING_TYPE, streamListing } from './folder-listing';

export type BrowsingHandlers = Required<Pick<ServerHandlers, 'get' | 'delete' | 'setPath' | 'action'>>;

/** Up to so many entries, a listing is written first, so that it can go with its Length. */
const MAX_MEASURED_LISTING = 1000;

const CAPABILITY = `<?xml version="1.0"?>
<!DOCTYPE Capability SYSTEM "obex-capability.dtd">
<Capability Version="1.0">
<General><Manufacturer>Node-RED</Manufacturer><Model>node-red-contrib-obex</Model></General>
<Service><Name>Folder-Browsing</Name><UUID>F9EC7BC4-953C-11D2-984E-525400DC9E09</UUID></Service>
</Capability>
`;

/** Where `name` leads from the client's current folder. */
export function locate({ connection }: ServerRequest, name = ''): string[] {
  const steps = resolvePath(resolvePath([], connection.folder) ?? [], name);
  if (!steps) throw refusal(ResponseCode.forbidden, `${JSON.stringify(name)} leads out of the shared folder.`);
  return steps;
}

function locateNamed(request: ServerRequest, name: string | undefined): string[] {
  if (!name) throw refusal(ResponseCode.badRequest, 'The request has no name.');
  return locate(request, name);
}

/** Lets clients list, get, make folders, move, copy and delete in a folder. */
export function browseFolder(folder: SharedFolder): BrowsingHandlers {
  return {
    async get(request) {
      if (isType(request.type, CAPABILITY_TYPE)) return { body: CAPABILITY };
      if (!isType(request.type, LISTING_TYPE)) {
        const body = request.name ? await folder.read(locate(request, request.name)) : undefined;
        return body && { body, time: body.modified };
      }
      const steps = locate(request, request.name);
      const { count, batches } = await folder.list(steps);
      const listing = streamListing(batches, { hasParent: steps.length > 0 });
      return { body: count > MAX_MEASURED_LISTING ? listing : await text(listing) };
    },
    delete: (request) => folder.remove(locateNamed(request, request.name)),
    async setPath(request, step) {
      const steps = locate(request, step.folder);
      if (step.create) await folder.makeFolder(steps);
      await folder.folder(steps);
    },
    action(request, { action, destName }) {
      if (action === 'set-permissions') throw refusal(ResponseCode.notImplemented, 'Peers cannot set permissions.');
      return folder[action](locateNamed(request, request.name), locateNamed(request, destName));
    },
  };
}
