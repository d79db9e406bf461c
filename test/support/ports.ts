import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { until } from './wait';

// Below the kernel's own range, so that no other socket is given the port while a slow Node-RED is still starting.
const [FIRST_PORT, PORT_COUNT] = [20_000, 12_000];
let turn = randomInt(PORT_COUNT);

export async function freePort() {
  for (;;) {
    const port = FIRST_PORT + (turn++ % PORT_COUNT);
    const server = net.createServer().listen(port, '127.0.0.1');
    try {
      await once(server, 'listening');
    } catch (error) {
      if (error.code === 'EADDRINUSE') continue;
      throw error;
    }
    await once(server.close(), 'close');
    return port;
  }
}

export async function isListening(port) {
  const socket = net.connect(port, '127.0.0.1');
  const connected = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}

export function waitForPort(port, timeout?) {
  return until(() => isListening(port), `a server on port ${port}`, timeout);
}
