// Puts descriptors that Node does not know on its event loop, so that waiting on them takes no thread.
//
// net.Socket and net.Server refuse a Bluetooth descriptor, but treat a Unix socket in just the way that it needs. libuv
// registers a descriptor with epoll only at its next turn, so one that is swapped in the same tick takes its place.
import { randomUUID } from 'node:crypto';
import net from 'node:net';
import { ObexError } from '../../../errors';
import { libc, O_CLOEXEC } from './libc';

const AF_UNIX = 1;
const SOCK_STREAM = 1;

const standIn = (): number => libc('socket', AF_UNIX, SOCK_STREAM | O_CLOEXEC, 0);

function descriptorOf(owner: net.Server | net.Socket): number {
  const fd = (owner as { _handle?: { fd?: number } | null })._handle?.fd;
  if (fd !== undefined && fd >= 0) return fd;
  throw new ObexError('OBEX_INTERNAL', `Node ${process.version} gave no descriptor for a Bluetooth socket.`);
}

/** A stream on a copy of `fd`, which must be non-blocking. The caller still owns `fd`. */
export function streamOn(fd: number, onread: net.OnReadOpts): net.Socket {
  const copy = standIn();
  // Otherwise Node calls shutdown() at the end of input, which on L2CAP blocks.
  const options = { fd: copy, readable: true, writable: true, allowHalfOpen: true, onread };
  const stream = new net.Socket(options);
  libc('dup3', fd, copy, O_CLOEXEC);
  return stream;
}

/** Accepts connections on a copy of the listening `fd`. The caller still owns `fd`, and each accepted descriptor. */
export function acceptOn(fd: number, onAccept: (fd: number) => void, onError: (error: unknown) => void): net.Server {
  const server = net.createServer({ pauseOnConnect: true }, (accepted) => {
    try {
      onAccept(libc('dup3', descriptorOf(accepted), standIn(), O_CLOEXEC));
    } catch (error) {
      onError(error);
    } finally {
      accepted.destroy();
    }
  });
  server.on('error', onError);
  server.listen({ path: `\0obex-${randomUUID()}`, exclusive: true });
  libc('dup3', fd, descriptorOf(server), O_CLOEXEC);
  return server;
}
