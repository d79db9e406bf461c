import { ObexError, systemCodeOf } from '../../../errors';
import type { Link, Peer } from '../../../link';
import { labelOf } from '../address';
import { closeStream } from '../close';
import type { BluetoothSocket } from './socket';
import { SocketStream } from './stream';

/** Windows 7 fails on larger packets. */
const MAX_SEND_PACKET = 0xfc00;
/**
 * A non-blocking L2CAP write must fit the send buffer whole, or it never succeeds. The kernel cuts it into frames of the
 * adapter's size, and for the smallest frames charges the buffer about seven times their length.
 */
const SEND_BUFFER_SHARE = 16;
const HANG_UPS = ['ECONNRESET', 'ENOTCONN', 'EPIPE'];

function limitsOf(socket: BluetoothSocket): Partial<Link> {
  if (socket.protocol === 'rfcomm') return { maxSendPacket: MAX_SEND_PACKET };
  const { send, receive } = socket.mtu();
  return {
    keepsBoundaries: true,
    allowsStreaming: true,
    maxSendPacket: Math.min(send, MAX_SEND_PACKET, Math.floor(socket.sendBufferSize() / SEND_BUFFER_SHARE)),
    maxReceivePacket: receive,
  };
}

function lost(peer: Peer, cause: Error): ObexError {
  const reason =
    systemCodeOf(cause) === 'ECONNABORTED'
      ? "this machine's adapter was switched off or told to disconnect"
      : `the device went out of range, or an adapter was switched off or unplugged (${cause.message})`;
  return new ObexError('OBEX_LINK_LOST', `The Bluetooth link to ${labelOf(peer)} was lost: ${reason}.`, { cause });
}

/** Takes over a connected socket. `turnedAway` explains a peer that hangs up without a word. */
export function linkOver(socket: BluetoothSocket, peer: Peer, turnedAway?: () => ObexError): Link {
  const limits = limitsOf(socket);
  const stream = new SocketStream(socket, (cause, heardFromPeer) => {
    if (cause && !HANG_UPS.includes(systemCodeOf(cause) ?? '')) return lost(peer, cause);
    return heardFromPeer ? undefined : turnedAway?.();
  });
  // The link can fail before its new owner listens, who then finds the error in `stream.errored`.
  stream.on('error', () => undefined);
  return { ...limits, stream, peer, close: () => closeStream(stream).then(() => socket.close()) };
}
