import { randomUUID } from 'node:crypto';
import { ObexError } from '../../../errors';
import { fullUuid } from '../sdp/elements';
import { recordXml } from '../sdp/record';
import type { BluetoothService } from '../services';
import type { Adapter } from './adapter';
import { dbusNameOf } from './bluez';
import type { Cleanup } from './cleanup';

const MANAGER = 'org.bluez.ProfileManager1';

function alreadyOffered({ id, title }: BluetoothService, cause?: unknown): ObexError {
  const others = id === 'message-events' ? ' or another Node-RED' : ', obexpushd or another obex-server-in';
  return new ObexError(
    'OBEX_IN_USE',
    `${title} is already offered on this machine, by obexd${others}. ` +
      'To stop obexd, run "systemctl --user mask --now obex" as the desktop\'s user.',
    { cause },
  );
}

/** Makes this process the one owner of a service on this machine. Of two records, a phone would use only the first. */
export async function claim(adapter: Adapter, service: BluetoothService, cleanup: Cleanup): Promise<void> {
  const uuid = fullUuid(service.uuid);
  if ((await adapter.get('UUIDs')).includes(uuid)) throw alreadyOffered(service);
  try {
    // In the client role BlueZ opens no socket and publishes nothing, yet refuses the UUID to anyone else.
    await register(adapter, '/obex/claim', uuid, { Role: 'client' }, cleanup);
  } catch (error) {
    throw dbusNameOf(error) === 'org.bluez.Error.NotPermitted' ? alreadyOffered(service, error) : error;
  }
}

/** Publishes the SDP record of sockets that we opened ourselves. */
export function publish(
  adapter: Adapter,
  service: BluetoothService,
  { channel, psm }: { channel: number; psm?: number },
  cleanup: Cleanup,
): Promise<void> {
  // Under the service's own UUID BlueZ would listen itself, and pass descriptors, which Node cannot receive.
  const options = { Role: 'server', ServiceRecord: recordXml(service, channel, psm) };
  return register(adapter, '/obex/record', randomUUID(), options, cleanup);
}

async function register(
  { bluez }: Adapter,
  path: string,
  uuid: string,
  options: Record<string, string>,
  cleanup: Cleanup,
): Promise<void> {
  const variants = Object.entries(options).map(([name, value]) => [name, ['s', value]]);
  await bluez.call('/org/bluez', `${MANAGER}.RegisterProfile`, 'osa{sv}', path, uuid, variants);
  cleanup.add(() => bluez.call('/org/bluez', `${MANAGER}.UnregisterProfile`, 'o', path));
}
