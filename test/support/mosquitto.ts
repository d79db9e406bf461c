import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './files';
import { waitForPort } from './ports';

/** Starts Mosquitto on loopback. It keeps nothing on disk, and `close()` kills it, so whatever it holds is lost. */
export async function startMosquitto(port) {
  const config = path.join(scratchFolder(), 'mosquitto.conf');
  writeFileSync(config, `listener ${port} 127.0.0.1\nallow_anonymous true\npersistence false\nlog_type error\n`);
  // Debian keeps it in a folder that only root has on its path.
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const broker = spawn('mosquitto', ['-c', config], { env, stdio: ['ignore', 'ignore', 'inherit'] });
  await once(broker, 'spawn');
  const exited = once(broker, 'exit');
  async function close() {
    broker.kill('SIGKILL');
    await exited;
  }
  await waitForPort(port).catch((error) => close().then(() => Promise.reject(error)));
  return { close };
}
