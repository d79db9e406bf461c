import { messageOf, ObexError } from '../../../../errors';
import type { Peer } from '../../../../link';
import { badSetting } from '../../../../settings';
import { labelOf } from '../../address';
import { Adapter } from '../adapter';
import { Bluez, dbusNameOf } from '../bluez';
import { Cleanup } from '../cleanup';
import { connectError } from '../connect-errors';
import { DEVICE, deviceAt, type KnownDevice, toDevice } from '../device';
import { call } from '../reach';
import { invite, markPaired } from './agent';
import { watchPairing } from './events';

/** Bluetooth gives each side 30 seconds for a step, and BlueZ then reads the device's services. */
const PAIR_TIMEOUT_MS = 120_000;

function failure(peer: Peer, cause: unknown): ObexError {
  if (cause instanceof ObexError) return cause;
  const label = labelOf(peer);
  switch (dbusNameOf(cause)?.replace('org.bluez.Error.', '')) {
    case 'ConnectionAttemptFailed':
      return connectError({ code: 'EHOSTDOWN' }, { peer, paired: false });
    case 'InProgress':
      return new ObexError('OBEX_BUSY', `A pairing with ${label} is under way. Finish that one first.`, { cause });
    case 'AuthenticationFailed':
    case 'AuthenticationRejected':
    case 'AuthenticationCanceled':
    case 'AuthenticationTimeout': {
      const wayOut = 'Open its Bluetooth settings, try again, and confirm on both sides within 30 seconds.';
      return new ObexError('OBEX_REFUSED', `${label} did not agree to pair. ${wayOut}`, { cause });
    }
    default: {
      const reason = cause === undefined ? 'it made no lasting key' : messageOf(cause);
      const wayOut = 'Put the device in pairing mode, and try again.';
      return new ObexError('OBEX_NOT_PAIRED', `Could not pair with ${label} (${reason}). ${wayOut}`, { cause });
    }
  }
}

/** Resolves with what went wrong, if anything did. */
async function runPairing(agent: Bluez, adapter: Adapter, address: string, signal: AbortSignal): Promise<unknown> {
  // A link gives BlueZ an entry for a device that no search has shown it, and keeps it from pairing by Low Energy.
  const link = await call(adapter, address, signal).catch(async (error: unknown) => {
    signal.throwIfAborted();
    throw connectError(error, await adapter.device(address));
  });
  let device: KnownDevice | undefined;
  let pairing: Promise<unknown>;
  try {
    device = await adapter.lookUp(address);
    if (!device) return new Error('BlueZ has not seen it');
    signal.throwIfAborted();
    pairing = agent.callSlow(device.path, `${DEVICE}.Pair`, PAIR_TIMEOUT_MS).catch((error: unknown) => error);
    // Once this is answered, the pairing holds the link.
    await deviceAt(agent, device.path);
  } finally {
    await link.close();
  }
  const stopped = new Promise((resolve) => {
    if (signal.aborted) resolve(signal.reason);
    signal.addEventListener('abort', () => resolve(signal.reason));
  });
  const problem = await Promise.race([pairing, stopped]);
  // Not CancelPairing, which deletes the key if it comes a moment late.
  if (signal.aborted) await agent.call(device.path, `${DEVICE}.Disconnect`).catch(() => undefined);
  return problem;
}

/** BlueZ reports every failure alike, and the device is not to be blamed for what happened here. */
function stopOnOwnRefusal(adapter: Adapter, address: string, stop: AbortController): () => void {
  let isWaiting = false;
  return watchPairing(adapter.name, (news) => {
    if (!('peer' in news) || news.peer.address !== address) return;
    const refuse = (how: string): void =>
      stop.abort(new ObexError('OBEX_REFUSED', `The pairing with ${labelOf(news.peer)} ${how}`));
    if (news.event === 'rejected') refuse('was rejected on this side.');
    if (news.event === 'failed' && isWaiting) {
      refuse('ended before its code was accepted on this side. Either the device declined, or 30 seconds went by.');
    }
    isWaiting = news.event === 'confirm';
  });
}

/** Pairs with a device from this side. One that is paired already is left as it is. */
export async function pairWith(
  wanted: string | undefined,
  address: string,
  { asks, signal }: { asks: boolean; signal: AbortSignal },
): Promise<Peer> {
  const cleanup = new Cleanup();
  const stop = new AbortController();
  const passOn = (): void => stop.abort(signal.reason);
  signal.throwIfAborted();
  signal.addEventListener('abort', passOn);
  cleanup.add(() => signal.removeEventListener('abort', passOn));
  try {
    const bluez = await Bluez.open();
    cleanup.add(() => bluez.close());
    const adapter = await Adapter.find(bluez, wanted);
    if (address === adapter.address) throw badSetting('address', address, `another device than ${adapter.name} itself`);
    const before = await adapter.device(address);
    if (before.paired) return before.peer;

    await adapter.onGone((error) => stop.abort(error));
    cleanup.add(stopOnOwnRefusal(adapter, address, stop));
    const end = (): void => stop.abort(new ObexError('OBEX_ABORTED', 'Pairing was closed.'));
    const agent = await invite({ adapter, asks, addresses: [address], outward: true, end }, cleanup);
    const problem = await runPairing(agent, adapter, address, stop.signal);

    // The key decides: reading the services may fail after it is made, and a success may have made none.
    const device = await adapter.lookUp(address);
    if (!device || !(device.Bonded ?? device.Paired))
      throw failure(device ? toDevice(device).peer : before.peer, problem);
    await markPaired(bluez, device);
    return toDevice(device).peer;
  } catch (error) {
    stop.signal.throwIfAborted();
    throw failure({ transport: 'bluetooth', address }, error);
  } finally {
    await cleanup.run();
  }
}
