import type { ServerSettings } from '../settings';
import type { Adapter } from './adapter';
import type { Cleanup } from './cleanup';
import { watchPairing } from './pairing/events';
import { screenWatch } from './pairing/screen';
import { PairingWindow } from './pairing/window';
import { Visibility } from './visibility';

/**
 * When the pairing window of each server ends, by the identity of its settings. A server that listens again, as after a
 * restart of bluetoothd, gets only what is left: nobody is there to expect a new window.
 */
const windowEnds = new WeakMap<object, number>();

export interface WelcomeEvents {
  /** What a status line should say about pairing, or undefined once the window has closed. */
  onPairing: (state: string | undefined) => void;
  onError: (error: unknown) => void;
}

/** Lets devices find a server's adapter and pair with it, as far as `settings` ask, until `cleanup` runs. */
export async function welcomeDevices(
  adapter: Adapter,
  { allow, allowedAddresses, discoverable, pairingWindowMs }: ServerSettings,
  server: object,
  { onPairing, onError }: WelcomeEvents,
  cleanup: Cleanup,
): Promise<void> {
  if (allow !== 'paired') await (await screenWatch.use(cleanup)).forget();
  if (discoverable) {
    const visibility = await Visibility.of(adapter, onError);
    cleanup.add(() => visibility.want(false));
    await visibility.want(true);
  }

  const windowEnd = windowEnds.get(server);
  const ms = windowEnd === undefined ? pairingWindowMs : windowEnd - performance.now();
  if (ms <= 0) return;
  const addresses = allow === 'list' ? allowedAddresses : undefined;
  const window = await PairingWindow.open(adapter.name, { ms, addresses, asks: false, once: false });
  cleanup.add(() => window.close());
  windowEnds.set(server, windowEnd ?? performance.now() + ms);
  onPairing(`pair with "${window.name}" now`);
  const unwatch = watchPairing(adapter.name, (news) => {
    if (news.event === 'accepted' && news.code) onPairing(`pairing code ${news.code}`);
  });
  void window.closed.then((failure) => {
    unwatch();
    if (!failure && !cleanup.started) windowEnds.set(server, 0);
    onPairing(undefined);
  });
}
