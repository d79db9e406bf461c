// Android offers to share only with a device that it knows to take files, and it learns that while it pairs. People
// pair before they deploy, so the record of a server that is still to come is published for that time.
import { toObexError } from '../../../errors';
import { fullUuid } from '../sdp/elements';
import type { BluetoothService } from '../services';
import { Adapter } from './adapter';
import { Bluez } from './bluez';
import { Cleanup } from './cleanup';
import { publish } from './publish';

const notices = new Map<Cleanup, BluetoothService>();

export function hasAdvanceNotice(service: BluetoothService): boolean {
  return [...notices.values()].includes(service);
}

/** Makes room for the server itself. */
export async function withdrawAdvanceNotices(service: BluetoothService): Promise<void> {
  for (const [cleanup, announced] of notices) if (announced === service) await cleanup.run();
}

/** Does nothing if the service is offered already. Gives the function that withdraws the record. */
export async function giveAdvanceNotice(
  wanted: string | undefined,
  service: BluetoothService,
): Promise<() => Promise<void>> {
  const cleanup = new Cleanup();
  const bluez = await Bluez.open();
  cleanup.add(() => notices.delete(cleanup));
  cleanup.add(() => bluez.close());
  try {
    const adapter = await Adapter.find(bluez, wanted);
    if (!(await adapter.get('UUIDs')).includes(fullUuid(service.uuid))) {
      notices.set(cleanup, service);
      await publish(adapter, service, { channel: service.usualChannel }, cleanup);
    }
    return () => cleanup.run();
  } catch (error) {
    await cleanup.run();
    throw toObexError(error, 'OBEX_BLUETOOTH_UNAVAILABLE');
  }
}
