import type { NodeAPI } from 'node-red';
import { identityText } from '../../lib/obex/wire/identity';
import { listFolder } from '../../lib/profiles/file-transfer';
import { discover } from '../../lib/transports/registry';
import { rootedPath } from '../shared/device/device-node';
import type { Greeting, Listing, Routes } from '../shared/admin/contract';
import { withEnvironment } from './deployed';
import { addRoute, type Call, partOf } from '../shared/admin/route';
import { addSetUpRoutes } from './set-up-routes';
import { visit } from './visit';

/** More would only slow the editor down. */
const MAX_ENTRIES = 1000;

async function search({ RED, body, signal }: Call): Promise<Routes['obex/search']['reply']> {
  return { devices: await discover(withEnvironment(RED, body, partOf(body, 'settings')), { signal }) };
}

function test(call: Call): Promise<Greeting> {
  return visit(call, ({ remoteInfo, peer, connectionId }) => {
    const { version, packetSize, who, description } = remoteInfo ?? {};
    const said = { version, packetSize, who: who && identityText(who), description, connectionId };
    return Promise.resolve({ peer, ...said, ...call.remarks });
  });
}

function list(call: Call): Promise<Listing> {
  const path = rootedPath(call.body.folder);
  return visit(call, async (client, signal) => {
    const folder = await client.changeFolder(path, { signal });
    const all = await listFolder(client, { signal });
    const byName = new Intl.Collator('en', { numeric: true });
    all.sort((a, b) => Number(a.kind === 'file') - Number(b.kind === 'file') || byName.compare(a.name, b.name));
    const entries = all.slice(0, MAX_ENTRIES).map(({ name, kind, size }) => ({ name, kind, size }));
    return { folder, entries, leftOut: all.length - entries.length };
  });
}

/** These reach devices and hosts of the caller's choice, so they are for users who could deploy a flow that does. */
export function addDeviceRoutes(RED: NodeAPI): void {
  addRoute(RED, 'obex/search', 'flows.write', search);
  addRoute(RED, 'obex/test', 'flows.write', test);
  addRoute(RED, 'obex/list', 'flows.write', list);
  addSetUpRoutes(RED);
}
