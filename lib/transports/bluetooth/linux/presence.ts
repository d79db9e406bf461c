import type { ServerSettings } from '../settings';
import type { Adapter } from './adapter';
import { Cleanup } from './cleanup';
import { acceptPairing, forgetScreen } from './pairing';
import { Visibility } from './visibility';

/**
 * When the pairing window of each server ends, by the identity of its settings. A server that listens again, as after a
 * restart of bluetoothd, gets only what is left: nobody is there to expect a new window.
 */
const windowEnds = new WeakMap<object, number>();

export interface PresenceEvents {
  /** What a status line should say about pairing, or undefined once the window has closed. */
  onPairing: (state: string | undefined) => void;
  onError: (error: unknown) => void;
}

/** Lets devices find the adapter and pair with it, as far as `settings` ask, until `cleanup` runs. */
export async function showPresence(
  adapter: Adapter,
  settings: ServerSettings,
  server: object,
  { onPairing, onError }: PresenceEvents,
  cleanup: Cleanup,
): Promise<void> {
  if (settings.allow !== 'paired') await forgetScreen(adapter.bluez);
  const visibility = await Visibility.of(adapter, onError);
  cleanup.add(() => visibility.want(false));

  const windowEnd = windowEnds.get(server) ?? performance.now() + settings.pairingWindowMs;
  const isOpen = windowEnd > performance.now();
  await visibility.want(settings.discoverable || isOpen);
  if (!isOpen) return;

  const window = new Cleanup();
  cleanup.add(() => window.run());
  await acceptPairing(adapter, settings, (code) => onPairing(`pairing code ${code}`), window);
  onPairing(`pair with "${await adapter.get('Alias')}" now`);
  windowEnds.set(server, windowEnd);

  const closeWindow = async (): Promise<void> => {
    await window.run();
    if (cleanup.started) return;
    await visibility.want(settings.discoverable).finally(() => onPairing(undefined));
  };
  const timer = setTimeout(() => void closeWindow().catch(onError), windowEnd - performance.now());
  cleanup.add(() => clearTimeout(timer));
}
