import { once } from 'node:events';
import net from 'node:net';
import { until } from './wait';

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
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
