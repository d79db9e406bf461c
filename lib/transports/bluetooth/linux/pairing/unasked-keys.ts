// A kernel may give a key to a device with no screen and ask nobody, if the adapter was pairable when the two began.
// Older ones always do, and newer ones while the agent has no screen either.
import type { Peer } from '../../../../link';
import { Adapter, ADAPTER } from '../adapter';
import { Bluez, PROPERTIES } from '../bluez';
import { DEVICE, deviceAt, type KnownDevice, toDevice, unconfirmed, UNCONFIRMED_ALIAS } from '../device';
import { watchDevices } from './device-changes';
import { announce } from './events';
import { invitingAdapter } from './invitations';

/** Bluetooth gives a device 30 seconds for each step of a pairing. */
const LONGEST_PAIRING_MS = 120_000;

/** Until when a key may come, by the path of a device whose code was accepted here. Its own user may still be comparing it. */
const expectedUntil = new Map<string, number>();

export function expectKey(path: string): void {
  expectedUntil.set(path, performance.now() + LONGEST_PAIRING_MS);
}

/** A pairing that has ended, or that a new window will ask about, lets no later key through. */
export function expectNoKey(path?: string): void {
  if (path === undefined) expectedUntil.clear();
  else expectedUntil.delete(path);
}

function isExpected(path: string): boolean {
  return performance.now() < (expectedUntil.get(path) ?? 0);
}

/** Where nobody has chosen one, BlueZ shows the device's name or address as its alias. */
function chosenAlias({ Alias = '', Name, Address }: KnownDevice): string {
  return [Name, Address.replaceAll(':', '-'), UNCONFIRMED_ALIAS].includes(Alias) ? '' : Alias;
}

/** Removes a new key unless `isWelcome`. If any of this fails, or the process ends, the device counts as unpaired. */
export async function keepOnlyIf(
  bluez: Bluez,
  adapter: Adapter,
  path: string,
  isWelcome: (peer: Peer) => boolean | Promise<boolean>,
): Promise<void> {
  const setAlias = (alias: string): Promise<void> =>
    bluez.call(path, `${PROPERTIES}.Set`, 'ssv', DEVICE, 'Alias', ['s', alias]);
  unconfirmed.add(path);
  const device = await deviceAt(bluez, path);
  if (!device) return void unconfirmed.delete(path);
  await setAlias(UNCONFIRMED_ALIAS);
  const { peer } = toDevice(device);
  let keeps: boolean;
  try {
    keeps = await isWelcome(peer);
    if (keeps) await setAlias(chosenAlias(device));
    else await bluez.call(adapter.path, `${ADAPTER}.RemoveDevice`, 'o', path);
  } finally {
    // The stored mark goes with the device, but this one would stick to a key that someone makes later.
    unconfirmed.delete(path);
  }
  announce(adapter, { event: keeps ? 'paired' : 'rejected', peer });
}

/** Removes the keys that were never judged, so that their devices can pair anew. */
export async function removeUnconfirmed(bluez: Bluez): Promise<void> {
  for (const adapter of await Adapter.all(bluez)) {
    for (const device of await adapter.devices()) {
      if (device.Alias !== UNCONFIRMED_ALIAS && !unconfirmed.has(device.path)) continue;
      // An adapter that is off refuses, and then the mark stays.
      await adapter.remove(device).then(
        () => unconfirmed.delete(device.path),
        () => undefined,
      );
    }
  }
}

/** Removes the keys that appear on some adapters with no invitation. */
class KeyGuard {
  #adapters: Adapter[] = [];
  #timer?: NodeJS.Timeout;
  readonly #removals = new Set<Promise<void>>();

  private constructor(private readonly bluez: Bluez) {}

  static async start(guarded: Adapter[]): Promise<KeyGuard> {
    const bluez = await Bluez.open();
    const guard = new KeyGuard(bluez);
    try {
      guard.#adapters = (await Adapter.all(bluez)).filter(({ path }) => guarded.some((each) => each.path === path));
      await watchDevices(bluez, (path, { Bonded }) => Bonded && guard.#onKey(path));
      return guard;
    } catch (error) {
      bluez.close();
      throw error;
    }
  }

  /** Goes on for as long as a pairing can take. An adapter that becomes pairable meanwhile is for its opener to mind. */
  async windDown(): Promise<void> {
    this.bluez.unref();
    this.#timer = setTimeout(() => this.#keep(() => false), LONGEST_PAIRING_MS).unref();
    for (const adapter of this.#adapters) {
      const letGo = (): void => this.#keep((each) => each !== adapter);
      try {
        await adapter.onGone(letGo);
        await adapter.onChange(({ Pairable }) => Pairable && letGo());
        if (await adapter.get('Pairable')) letGo();
      } catch {
        letGo();
      }
    }
  }

  #keep(stays: (adapter: Adapter) => boolean): void {
    this.#adapters = this.#adapters.filter(stays);
    if (this.#adapters.length > 0) return;
    clearTimeout(this.#timer);
    void Promise.all(this.#removals).then(() => this.bluez.close());
  }

  #onKey(path: string): void {
    const adapter = this.#adapters.find((each) => each.owns(path));
    if (!adapter || invitingAdapter(path) || isExpected(path) || unconfirmed.has(path)) return;
    this.#removals.add(keepOnlyIf(this.bluez, adapter, path, () => false).catch(() => undefined));
  }
}

/** Runs a step in which `adapters` may be pairable, and keeps no key of a pairing that began then and ends later. */
export async function refuseLateKeys(adapters: Adapter[], step: () => Promise<void>): Promise<void> {
  // It fails only if bluetoothd has gone, which the step learns for itself.
  const guard = adapters.length > 0 ? await KeyGuard.start(adapters).catch(() => undefined) : undefined;
  try {
    await step();
  } finally {
    await guard?.windDown();
  }
}
