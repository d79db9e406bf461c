// Real Node-RED processes for the benchmarks, driven through HTTP.
import { startNodeRed } from '../support/node-red';
import { freePort, waitForPort } from '../support/ports';
import { onTab } from '../support/probe-flow';

const MODULES = [
  { var: 'perf', module: 'perf_hooks' },
  { var: 'fs', module: 'fs' },
];

function route(url, func, next = 'respond') {
  return [
    { id: `in ${url}`, type: 'http in', method: 'post', url, wires: [[url]] },
    { id: url, type: 'function', func, outputs: 1, libs: MODULES, wires: [[next]] },
  ];
}

/** Reads a small file again and again, as any other flow might, and notes how long each read takes. */
const KEEP_READING = `
  const times = [];
  flow.set('reads', times);
  (async () => {
    while (flow.get('reads') === times) {
      const started = perf.performance.now();
      await fs.promises.readFile('settings.js');
      times.push(perf.performance.now() - started);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  })();
  return msg;`;

const COMMON = [
  ...route('/read', KEEP_READING),
  ...route('/reads', `msg.payload = [{ times: flow.get('reads') }]; flow.set('reads', null); return msg;`),
  { id: 'respond', type: 'http response' },
  ...route(
    '/watch',
    `const delay = perf.monitorEventLoopDelay({ resolution: 1 }); delay.enable(); flow.set('delay', delay); return msg;`,
  ),
  ...route(
    '/delay',
    `const delay = flow.get('delay'); delay.disable(); msg.payload = [delay.percentile(99) / 1e6]; return msg;`,
  ),
];

async function start(nodes, env?) {
  const red = await startNodeRed({ flows: onTab([...COMMON, ...nodes]), env, settings: { apiMaxLength: '1mb' } });
  async function call(url, body = {}) {
    const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
    const [result] = await (await fetch(red.url + url, request)).json().then((answer) => [answer].flat());
    if (typeof result === 'string') throw new Error(result);
    return result;
  }
  return { ...red, call };
}

/** Listens with default settings: `ports.folder` and `ports.memory` take pushes, and `ports.shared` serves `shared`. */
export async function receivingGateway({ inbox, shared, env = {} }) {
  const settings = {
    folder: { store: 'folder', folder: inbox },
    memory: {},
    shared: { service: 'file-transfer', store: 'folder', folder: shared },
  };
  const ports = {};
  for (const id of Object.keys(settings)) ports[id] = await freePort();
  const servers = Object.keys(ports).map((id) => ({
    id,
    type: 'obex-server-in',
    port: ports[id],
    ...settings[id],
    wires: [['use']],
  }));
  const red = await start([...servers, { id: 'use', type: 'change', rules: [] }], env);
  for (const port of Object.values(ports)) await waitForPort(port);
  return { ...red, ports };
}

/** `run({ node, port, count, size, filename, name })` gives the seconds from the first message to the last result. */
export async function sendingGateway() {
  const begin = `
    const { node: kind, port, count = 1, size, filename, name } = msg.payload;
    const payload = size === undefined ? undefined : Buffer.alloc(size, 1);
    flow.set('run', { request: msg, left: count, started: perf.performance.now() });
    const message = () => ({ payload, filename, obex: { name, device: { port } } });
    const messages = Array.from({ length: count }, message);
    return kind === 'put' ? [messages, null] : [null, messages];`;
  const end = `
    const run = flow.get('run');
    if (--run.left > 0 && !msg.error) return null;
    run.request.payload = [msg.error?.message ?? (perf.performance.now() - run.started) / 1000];
    return run.request;`;
  const onDevice = { device: 'device', deviceFromMessage: true, wires: [['end']] };
  const [input, starter] = route('/run', begin);
  const red = await start([
    input,
    { ...starter, outputs: 2, wires: [['put'], ['get']] },
    { id: 'device', type: 'obex-device', idleTimeout: 0.05 },
    { id: 'put', type: 'obex-put', ...onDevice },
    { id: 'get', type: 'obex-get', output: 'file', ...onDevice },
    { id: 'catch', type: 'catch', wires: [['end']] },
    { id: 'end', type: 'function', func: end, outputs: 1, libs: MODULES, wires: [['respond']] },
  ]);
  return { ...red, run: (job) => red.call('/run', job) };
}
