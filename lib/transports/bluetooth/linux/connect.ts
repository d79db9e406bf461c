import { setTimeout as sleep } from 'node:timers/promises';
import { ObexError, systemCodeOf } from '../../../errors';
import type { ServiceLink } from '../../../services';
import { badSetting, type Settings } from '../../../settings';
import type { ConnectOptions } from '../../transport';
import { labelOf } from '../address';
import { chooseRecord, type Ports } from '../sdp/record';
import { type BluetoothService, bluetoothService, notOffered, serviceToFind } from '../services';
import { adapterSetting, clientSettings } from '../settings';
import { Adapter, type Device } from './adapter';
import { Bluez } from './bluez';
import { connectError, isWorthRfcomm, turnedAway } from './connect-errors';
import { linkOver } from './link';
import { lookUp } from './sdp';
import { BluetoothSocket, type Protocol } from './socket';

const BUSY_TRIES = 15;
const BUSY_PAUSE_MS = 200;

/** From the adapter with address `local` to a device. */
interface Route {
  local: string;
  device: Device;
  signal: AbortSignal;
}

async function dial({ local, device, signal }: Route, protocol: Protocol, port: number): Promise<BluetoothSocket> {
  for (let tries = 1; ; tries++) {
    try {
      return await BluetoothSocket.open(protocol, (socket) => {
        socket.bind({ address: local, port: 0 });
        if (protocol === 'l2cap') socket.useGoep();
        // So that nothing is sent to another device that has taken a paired one's address.
        if (device.paired) socket.requireEncryption();
        return socket.connect({ address: device.peer.address, port }, signal);
      });
    } catch (error) {
      // An RFCOMM channel stays busy until the device has confirmed the end of the last connection.
      if (systemCodeOf(error) !== 'EBUSY' || tries === BUSY_TRIES) throw error;
      await sleep(BUSY_PAUSE_MS, undefined, { signal });
    }
  }
}

async function dialBest(route: Route, { psm, channel }: Ports): Promise<BluetoothSocket | undefined> {
  try {
    if (psm !== undefined) return await dial(route, 'l2cap', psm);
  } catch (error) {
    if (channel === undefined || route.signal.aborted || !isWorthRfcomm(error)) throw error;
  }
  return channel === undefined ? undefined : dial(route, 'rfcomm', channel);
}

interface Dialled {
  socket: BluetoothSocket;
  features?: number;
}

async function dialService(route: Route, service: BluetoothService): Promise<Dialled> {
  const { local, device, signal } = route;
  const records = await lookUp(local, device.peer.address, service.uuid, signal).catch((error: unknown) => {
    // An iPhone refuses the look-up itself to a machine of the wrong class.
    if (service.id === 'messages' && device.paired && systemCodeOf(error) === 'ECONNREFUSED') return [];
    throw error;
  });
  const record = chooseRecord(records, service);
  const socket = record && (await dialBest(route, record));
  if (!socket) throw notOffered(device.peer, service);
  return { socket, features: record.features };
}

/** Where a service has reasons of its own to turn a paired machine down, they replace the general advice. */
function explained(error: ObexError, { peer }: Device, service: BluetoothService | undefined): ObexError {
  if (error.code !== 'OBEX_REFUSED' || !service?.whenRefused) return error;
  const message = `${labelOf(peer)} turned the connection down. ${service.whenRefused}`;
  return new ObexError(error.code, message, { cause: error.cause });
}

export async function connect(settings: Settings, { service, signal }: ConnectOptions): Promise<ServiceLink> {
  const { address, channel } = clientSettings(settings);
  const wanted = adapterSetting(settings);
  const target = channel ?? serviceToFind(service);
  return Bluez.use(signal, async (bluez) => {
    const adapter = await Adapter.find(bluez, wanted);
    if (address === adapter.address) throw badSetting('address', address, `another device than ${adapter.name} itself`);
    const route = { local: adapter.address, device: await adapter.device(address), signal };
    const explain = (error: ObexError): ObexError => explained(error, route.device, bluetoothService(service));
    let dialled: Dialled | undefined;
    try {
      dialled =
        typeof target === 'number' ? { socket: await dial(route, 'rfcomm', target) } : await dialService(route, target);
      // Connecting tells BlueZ the name of a device that it had not met.
      const { peer } = await adapter.device(address);
      const link = linkOver(dialled.socket, peer, () => explain(turnedAway({ ...route.device, peer })));
      return { ...link, features: dialled.features };
    } catch (error) {
      await dialled?.socket.close();
      throw explain(connectError(error, route.device, channel));
    }
  });
}
