import { ObexError, systemCodeOf } from '../../../errors';
import type { BluetoothService } from '../services';
import type { ServerSettings } from '../settings';
import type { Adapter } from './adapter';
import { BluetoothSocket, type Protocol } from './socket';

const ANY_PORT = 0;

function open(adapter: Adapter, { allow }: ServerSettings, protocol: Protocol, port: number): Promise<BluetoothSocket> {
  return BluetoothSocket.open(protocol, (socket) => {
    socket.bind({ address: adapter.address, port });
    if (protocol === 'l2cap') socket.useGoep();
    // This is what makes an address more than a claim: a paired device must prove its key before we see it.
    if (allow !== 'anyone') socket.requireEncryption();
    socket.listen();
  });
}

/** Listens on the channel that is set. With none set, on the usual one if it is free, since some senders remember it. */
export async function listenOnRfcomm(
  adapter: Adapter,
  settings: ServerSettings,
  service: BluetoothService | undefined,
): Promise<BluetoothSocket> {
  const { channel } = settings;
  try {
    return await open(adapter, settings, 'rfcomm', channel ?? service?.usualChannel ?? ANY_PORT);
  } catch (cause) {
    if (systemCodeOf(cause) !== 'EADDRINUSE') throw cause;
    if (channel === undefined) return open(adapter, settings, 'rfcomm', ANY_PORT);
    const message = `RFCOMM channel ${channel} of ${adapter.name} is in use. Leave Channel blank to take a free one.`;
    throw new ObexError('OBEX_IN_USE', message, { cause });
  }
}

/** Gives undefined where Enhanced Retransmission is off (`disable_ertm`, a common fix for game controllers). */
export async function listenOnL2cap(adapter: Adapter, settings: ServerSettings): Promise<BluetoothSocket | undefined> {
  try {
    return await open(adapter, settings, 'l2cap', ANY_PORT);
  } catch (error) {
    if (['EINVAL', 'EOPNOTSUPP', 'ENOTSUP'].includes(systemCodeOf(error) ?? '')) return undefined;
    throw error;
  }
}
