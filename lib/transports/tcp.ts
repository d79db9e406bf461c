import { once } from 'node:events';
import net from 'node:net';
import { type ErrorCode, messageOf, ObexError, systemCodeOf } from '../errors';
import type { Link } from '../link';
import { integerSetting, type Settings, textSetting } from '../settings';
import { slabReadingSocket, withSlabReads } from './tcp-reader';
import type { Transport } from './transport';

const OBEX_PORT = 650;
const LOOPBACK = '127.0.0.1';
/** How long a closing link may take to send what is written. */
const LINGER_MS = 1000;
const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };

const CAUSES: Partial<Record<string, [ErrorCode, string]>> = {
  ECONNREFUSED: ['OBEX_UNREACHABLE', 'nothing listens there. Check the host and port, and that its server runs'],
  ENOTFOUND: ['OBEX_UNREACHABLE', 'the host name is unknown. Check its spelling'],
  EADDRINUSE: ['OBEX_IN_USE', 'the port is in use. Stop the other server, or choose another port'],
  EACCES: ['OBEX_PERMISSION', 'ports below 1024 need privileges. Choose a higher one, or grant CAP_NET_BIND_SERVICE'],
  EADDRNOTAVAIL: ['OBEX_NO_ADAPTER', 'this machine has no such address. Use 0.0.0.0 for all of them'],
};

function explain(attempt: string, cause: unknown): ObexError {
  const [code, reason] = CAUSES[systemCodeOf(cause) ?? ''] ?? ['OBEX_UNREACHABLE', messageOf(cause)];
  return new ObexError(code, `Cannot ${attempt}: ${reason}.`, { cause });
}

function readEndpoint(settings: Settings, lowestPort: number): { host: string; port: number } {
  return {
    host: (textSetting(settings, 'host') ?? LOOPBACK).replace(/^\[(.*)]$/, '$1'),
    port: integerSetting(settings, 'port', lowestPort, 0xffff) ?? OBEX_PORT,
  };
}

function describe(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

function toLink(socket: net.Socket, address: string): Link {
  const closed = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  socket.on('error', () => undefined);
  return {
    stream: socket,
    peer: { transport: 'tcp', address },
    allowsStreaming: true,
    copiesWrites: true,
    async close() {
      const linger = setTimeout(() => socket.destroy(), LINGER_MS);
      socket.destroySoon();
      await closed;
      clearTimeout(linger);
    },
  };
}

export const tcp: Transport = {
  async connect(settings, { signal }) {
    const { host, port } = readEndpoint(settings, 1);
    signal.throwIfAborted();
    const socket = slabReadingSocket(SOCKET_OPTIONS).connect({ host, port });
    const link = toLink(socket, host);
    try {
      await once(socket, 'connect', { signal });
      return link;
    } catch (error) {
      socket.destroy();
      signal.throwIfAborted();
      throw explain(`connect to ${describe(host, port)}`, error);
    }
  },

  async listen(settings, { onLink, onWarning }) {
    const { host, port } = readEndpoint(settings, 0);
    const server = net.createServer({ ...SOCKET_OPTIONS, pauseOnConnect: true }, (accepted) => {
      const socket = withSlabReads(accepted);
      onLink(toLink(socket, (socket.remoteAddress ?? 'unknown').replace(/^::ffff:(?=\d+\.)/, '')));
    });
    try {
      await once(server.listen({ host, port }), 'listening');
    } catch (error) {
      throw explain(`listen on ${describe(host, port)}`, error);
    }
    server.on('error', (error) => onWarning(explain('accept a connection', error)));
    const bound = (server.address() as net.AddressInfo).port;
    return {
      description: describe(host, bound),
      port: bound,
      close() {
        // The port is free at once. The callback of close() would also wait for links, which have their own owner.
        server.close();
        return Promise.resolve();
      },
    };
  },
};
