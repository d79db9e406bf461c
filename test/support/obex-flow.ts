import { startFlow } from './flows';
import { freePort } from './ports';

/**
 * Deploys an `obex-server-in` ("server", wired to "received"), an `obex-device` that points at it, and one node of each
 * kind on that device: "put", "get", "list", "setpath" and "connect". Each key of `settings` adds to that node.
 */
export async function startPair({ credentials = {}, modules = [], more = [], ...settings } = {}) {
  const port = await freePort();
  const onDevice = (id, type, own = {}) => ({ id, type, device: 'device', wires: [[`${id}-out`]], ...own });
  const nodes = [
    { id: 'server', type: 'obex-server-in', port, wires: [['received']] },
    { id: 'device', type: 'obex-device', port: String(port), service: settings.server?.service },
    { id: 'answer', type: 'obex-server-out' },
    onDevice('put', 'obex-put'),
    onDevice('get', 'obex-get'),
    onDevice('list', 'obex-get', { action: 'list' }),
    onDevice('setpath', 'obex-setpath'),
    onDevice('connect', 'obex-connect'),
  ].map((node) => ({ ...node, ...settings[node.id] }));
  const flow = await startFlow([...nodes, ...more], { credentials, modules });
  await flow.listening('server');
  const put = (name, payload = 'x', obex = {}) => flow.run('put', { payload, obex: { name, ...obex } });
  return { ...flow, port, put, received: flow.out('received') };
}
