import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './files';
import { freePort } from './ports';
import { nodeProgram, nodeRedScript, ROOT } from './runtimes';
import { until } from './wait';

const running = new Set();
process.once('exit', () => running.forEach((child) => child.kill('SIGKILL')));

function linkPack(userDir) {
  const link = path.join(userDir, 'node_modules', 'node-red-contrib-obex');
  mkdirSync(path.dirname(link), { recursive: true });
  if (!existsSync(link)) symlinkSync(ROOT, link, 'junction');
}

/**
 * Starts Node-RED as a process of its own, on loopback, with the pack that was built into dist/.
 * `version` is 4 or 5; `node` is 22 or 24 where the tests' own will not do. `pack: false` leaves the pack out.
 * `flows: undefined` keeps the flows that `userDir` has.
 */
export async function startNodeRed({
  flows = undefined,
  credentials = undefined,
  settings = {},
  version = 4,
  node = version === 5 ? 22 : undefined,
  userDir = scratchFolder(),
  pack = true,
  env = {},
} = {}) {
  const port = await freePort();
  const save = (name, value) => writeFileSync(path.join(userDir, name), JSON.stringify(value));
  const quiet = { telemetry: { enabled: false }, editorTheme: { tours: false, palette: { catalogues: [] } } };
  const all = {
    uiHost: '127.0.0.1',
    uiPort: port,
    flowFile: 'flows.json',
    credentialSecret: false,
    ...quiet,
    ...settings,
  };
  writeFileSync(path.join(userDir, 'settings.js'), `module.exports = ${JSON.stringify(all)};`);
  if (flows || !existsSync(path.join(userDir, 'flows.json'))) save('flows.json', flows ?? []);
  if (credentials) save('flows_cred.json', credentials);
  if (pack) linkPack(userDir);

  const program = nodeProgram(node);
  const child = spawn(program, [nodeRedScript(version), '--userDir', userDir], {
    cwd: userDir,
    env: { ...process.env, PATH: path.dirname(program) + path.delimiter + process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  running.add(child);
  const exited = once(child, 'close').then(() => running.delete(child));
  let log = '';
  for (const output of [child.stdout, child.stderr]) output.setEncoding('utf8').on('data', (text) => (log += text));
  const stop = async (signal = 'SIGTERM') => {
    child.kill(signal);
    await exited;
  };

  const started = () => /Started flows|Waiting for missing types/.test(log) && /Server now running/.test(log);
  await until(() => started() || !running.has(child), 'Node-RED to start', 120_000).catch(() => stop('SIGKILL'));
  if (!started()) throw new Error(`Node-RED did not start:\n${log}`);

  const url = `http://127.0.0.1:${port}`;
  async function deploy(nodes, type = 'full') {
    const starts = () => log.split(/Started (?:flows|modified)/).length;
    const before = starts();
    const headers = { 'content-type': 'application/json', 'node-red-deployment-type': type };
    const response = await fetch(`${url}/flows`, { method: 'POST', headers, body: JSON.stringify(nodes) });
    if (!response.ok) throw new Error(`The deploy failed: ${await response.text()}`);
    await until(() => starts() > before, 'the flows to start');
  }
  return { url, userDir, pid: child.pid, log: () => log, deploy, stop };
}
