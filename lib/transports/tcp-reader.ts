import net from 'node:net';
import { borrowSlab, borrowSmallSlab, giveBack, stopBorrowing } from '../slabs';

/** Less room than this is not worth a system call. */
const MIN_READ = 16 * 1024;

/**
 * Makes a socket that reads into slabs and emits views of them as 'data'. By default Node allocates for each read, and
 * reads 64 KiB at most. A connection gets large slabs only while it fills its reads, so quiet ones hold little.
 */
export function slabReadingSocket(options: net.SocketConstructorOpts): net.Socket {
  let room = borrowSmallSlab();
  let isBulk = false;
  const onread: net.OnReadOpts = {
    buffer() {
      if (room.length >= MIN_READ) return room;
      giveBack(room);
      if (!isBulk) stopBorrowing(onread);
      room = (isBulk ? borrowSlab(onread) : undefined) ?? borrowSmallSlab();
      isBulk = false;
      return room;
    },
    callback(count) {
      const chunk = room.subarray(0, count);
      room = room.subarray(count);
      isBulk ||= count >= MIN_READ;
      socket.emit('data', chunk);
      return true;
    },
  };
  const socket = new net.Socket({ ...options, onread } as net.SocketConstructorOpts);
  socket.once('close', () => {
    giveBack(room);
    stopBorrowing(onread);
  });
  return socket;
}

/** A server has no option for `onread`, so this moves the connection of a paused socket into one that has it. */
export function withSlabReads(accepted: net.Socket): net.Socket {
  const internals = accepted as { _handle?: object | null };
  const handle = internals._handle;
  if (!handle) return accepted;
  internals._handle = null;
  accepted.destroy();
  const options = { handle, allowHalfOpen: true, readable: true, writable: true };
  return slabReadingSocket(options);
}
