import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, ObexError } from '../../../errors';
import type { Peer } from '../../../link';
import { Adapter } from './adapter';
import { Bluez } from './bluez';
import { toDevice } from './device';
import { blocksOn, unblock } from './rfkill';

/** An adapter that was blocked takes a while to come back, and may load its firmware first. */
const WAKE_TRIES = 20;
const WAKE_PAUSE_MS = 250;
const MAX_NAME_BYTES = 248;

export function powerOn(wanted: string | undefined, signal: AbortSignal): Promise<void> {
  return Bluez.use(signal, async (bluez) => {
    const found = (await Adapter.all(bluez)).find((adapter) => adapter.answersTo(wanted));
    if (await found?.get('Powered')) return;
    const blocks = await blocksOn(found?.name);
    await unblock(blocks);
    for (let triesLeft = blocks.length > 0 ? WAKE_TRIES : 0; ; triesLeft--) {
      try {
        await (await Adapter.locate(bluez, wanted)).set('Powered', true);
        return;
      } catch (cause) {
        if (triesLeft > 0) await sleep(WAKE_PAUSE_MS, undefined, { signal });
        else if (cause instanceof ObexError) throw cause;
        else {
          const message = `The adapter would not switch on (${messageOf(cause)}). Plug it in again, or restart the machine.`;
          throw new ObexError('OBEX_ADAPTER_OFF', message, { cause });
        }
      }
    }
  });
}

export async function rename(wanted: string | undefined, name: string, signal: AbortSignal): Promise<void> {
  if (name === '' || /\p{Cc}/u.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new ObexError('OBEX_BAD_INPUT', `The new name must be one line of text, of 1 to ${MAX_NAME_BYTES} bytes.`);
  }
  await Bluez.use(signal, async (bluez) => (await Adapter.locate(bluez, wanted)).set('Alias', name));
}

export function unpair(wanted: string | undefined, address: string, signal: AbortSignal): Promise<Peer> {
  return Bluez.use(signal, async (bluez) => {
    const adapter = await Adapter.find(bluez, wanted);
    const device = await adapter.lookUp(address);
    if (!device || !(device.Bonded ?? device.Paired)) {
      throw new ObexError('OBEX_NOT_PAIRED', `${address} is not paired with ${adapter.name}, so nothing was removed.`);
    }
    await adapter.remove(device);
    return toDevice(device).peer;
  });
}
