// Runs Node-RED on loopback with the demo flow. All that it writes stays in .demo/.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import net from 'node:net';
import path from 'node:path';

const HOST = '127.0.0.1';

/** `preferred` if it is free, and otherwise any free port. */
async function choosePort(preferred) {
  const server = net.createServer().listen(preferred, HOST);
  try {
    await once(server, 'listening');
  } catch (error) {
    if (preferred === 0) throw error;
    return choosePort(0);
  }
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const userDir = path.resolve(process.env.OBEX_DEMO_DIR ?? '.demo');
const packLink = path.join(userDir, 'node_modules', 'node-red-contrib-obex');
mkdirSync(path.dirname(packLink), { recursive: true });
rmSync(packLink, { force: true });
symlinkSync(process.cwd(), packLink, 'junction');
if (!existsSync(path.join(userDir, 'flows.json'))) copyFileSync('demo/flows.json', path.join(userDir, 'flows.json'));

const port = await choosePort(Number(process.env.PORT ?? 1880));
const obexPort = await choosePort(6500);
const red = createRequire(import.meta.url).resolve('node-red/red.js');
const child = spawn(process.execPath, [red, '--userDir', userDir, '--settings', path.resolve('demo/settings.js')], {
  cwd: userDir,
  env: { ...process.env, PORT: String(port), OBEX_DEMO_PORT: String(obexPort) },
  stdio: ['ignore', 'pipe', 'inherit'],
});

let announced = false;
child.stdout.on('data', (text) => {
  process.stdout.write(text);
  if (announced || !String(text).includes('Started flows')) return;
  announced = true;
  console.log(`\nOpen http://${HOST}:${port}/ and press the buttons. Ctrl+C stops it.`);
  console.log(`The demo's OBEX server is at ${HOST}:${obexPort}, and keeps files in ${path.join(userDir, 'inbox')}\n`);
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => child.kill(signal));
child.on('exit', (code) => (process.exitCode = code ?? 0));
