import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, renameSync, statSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { freePort, waitForPort } from './ports';

const source = path.resolve(__dirname, '../peers/openobex-peer.c');
const program = path.resolve(__dirname, '../../.cache/openobex-peer');

/** The path of the OpenOBEX peer, compiled on first use. Needs a C compiler and libopenobex2-dev. */
export function openobexPeer() {
  if (!existsSync(program) || statSync(program).mtimeMs < statSync(source).mtimeMs) {
    mkdirSync(path.dirname(program), { recursive: true });
    execFileSync('cc', ['-O2', '-o', `${program}.${process.pid}`, source, '-lopenobex'], { stdio: 'inherit' });
    renameSync(`${program}.${process.pid}`, program);
  }
  return program;
}

/** Runs OpenOBEX as a client (`put PORT FILE [COUNT]`, `get PORT NAME FILE`). Resolves with the seconds it took. */
export async function openobexClient(...args) {
  const { stdout } = await promisify(execFile)(openobexPeer(), args.map(String));
  return Number(stdout);
}

/** Starts OpenOBEX as a server on a free loopback port. It serves one client at a time. */
export async function openobexServer(folder) {
  const port = await freePort();
  const child = spawn(openobexPeer(), ['serve', String(port), folder], { stdio: 'inherit' });
  const exited = once(child, 'exit');
  await waitForPort(port);
  return {
    port,
    async stop() {
      child.kill();
      await exited;
    },
  };
}
