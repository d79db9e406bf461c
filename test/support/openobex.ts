import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { compiled } from './compiled';
import { freePort, waitForPort } from './ports';

/** The path of the OpenOBEX peer. Needs a C compiler and libopenobex2-dev. */
export const openobexPeer = () => compiled('openobex-peer', '-lopenobex');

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
