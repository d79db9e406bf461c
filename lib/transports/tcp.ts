import { once } from 'node:events';
import net from 'node:net';
import { type ErrorCode, messageOf, ObexError, systemCodeOf } from '../errors';
import type { Link } from '../link';
import { integerSetting, type Settings, textSetting } from '../settings';
import { slabReadingSocket, withSlabReads } from './tcp-reader';
import { TlsClient } from './tls/client';
import { TlsServer } from './tls/server';
import { usesTls } from './tls/setting';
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
  EACCES: [
    'OBEX_PERMISSION',
    'ports below 1024 need privileges. Choose a higher Port, such as 6500, or grant CAP_NET_BIND_SERVICE',
  ],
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

function toLink(socket: net.Socket, address: string, name?: string): Link {
  const closed = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  socket.on('error', () => undefined);
  return {
    stream: socket,
    peer: { transport: 'tcp', address, ...(name && { name }) },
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

/** A TLS client's first bytes pass for the start of a long OBEX packet, so both sides would wait for the other. */
function refuseTlsClient(socket: net.Socket): void {
  socket.prependOnceListener('data', (bytes: Buffer) => {
    if (bytes[0] !== 0x16 || bytes[1] !== 0x03) return;
    socket.destroy(
      new ObexError('OBEX_TLS', 'The client uses TLS, but this server does not. Use it on both, or neither.'),
    );
  });
}

function plainHangUp(place: string, cause?: Error): ObexError {
  const message = `The link to ${place} was closed before any answer. Check that the port is right, and whether it needs TLS.`;
  return new ObexError('OBEX_LINK_LOST', message, { cause });
}

export const tcp: Transport = {
  async connect(settings, { signal }) {
    const { host, port } = readEndpoint(settings, 1);
    const place = describe(host, port);
    const tls = usesTls(settings) ? new TlsClient(settings.tls, host, place) : undefined;
    signal.throwIfAborted();
    const socket = tls ? new net.Socket(SOCKET_OPTIONS) : slabReadingSocket(SOCKET_OPTIONS);
    try {
      await once(socket.on('error', () => undefined).connect({ host, port }), 'connect', { signal });
    } catch (error) {
      socket.destroy();
      signal.throwIfAborted();
      throw explain(`connect to ${place}`, error);
    }
    if (!tls) return { ...toLink(socket, host), explainHangUp: (cause) => plainHangUp(place, cause) };
    const secured = await tls.secure(socket, signal);
    return { ...toLink(secured.socket, host, secured.name), explainHangUp: tls.explainHangUp };
  },

  async listen(settings, { onLink, onWarning }) {
    const { host, port } = readEndpoint(settings, 0);
    const tls = usesTls(settings) ? new TlsServer(settings.tls, onWarning) : undefined;
    const server = net.createServer({ ...SOCKET_OPTIONS, pauseOnConnect: true }, (accepted) => {
      const address = (accepted.remoteAddress ?? 'unknown').replace(/^::ffff:(?=\d+\.)/, '');
      if (tls) {
        tls.secure(accepted, address, ({ socket, name }) => onLink(toLink(socket, address, name)));
        return;
      }
      const socket = withSlabReads(accepted);
      refuseTlsClient(socket);
      onLink(toLink(socket, address));
    });
    try {
      await once(server.listen({ host, port }), 'listening');
    } catch (error) {
      throw explain(`listen on ${describe(host, port)}`, error);
    }
    server.on('error', (error) => onWarning(explain('accept a connection', error)));
    tls?.warnOfOwnCertificate();
    const bound = (server.address() as net.AddressInfo).port;
    return {
      description: `${tls ? 'tls://' : ''}${describe(host, bound)}`,
      port: bound,
      close() {
        // The port is free at once. The callback of close() would also wait for links, which have their own owner.
        server.close();
        tls?.close();
        return Promise.resolve();
      },
    };
  },
};
