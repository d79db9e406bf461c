// When the last agent leaves, be it ours or bluetoothctl's, the kernel still believes that there is a screen to ask on.
// It then asks before it encrypts a link with an unpaired device, nobody answers, and the link fails.
import { setTimeout as sleep } from 'node:timers/promises';
import { Adapter, ADAPTER } from '../adapter';
import { Bluez } from '../bluez';
import { Shared } from '../shared';

export const AGENT_PATH = '/obex/agent';
const SETTLE_TRIES = 20;
const SETTLE_PAUSE_MS = 10;
/** Two programs that do as this one does would otherwise set each other off for ever. */
const MAX_IN_A_ROW = 8;
const ROW_GAP_MS = 2000;

export function manageAgent(bluez: Bluez, method: string, capability?: string): Promise<void> {
  const [signature, ...body] = capability ? ['os', AGENT_PATH, capability] : ['o', AGENT_PATH];
  return bluez.call('/org/bluez', `org.bluez.AgentManager1.${method}`, signature, ...body);
}

export async function unpairableAdapters(bluez: Bluez): Promise<Adapter[]> {
  const adapters = await Adapter.all(bluez);
  const pairable = await Promise.all(adapters.map((adapter) => adapter.get('Pairable')));
  return adapters.filter((_, index) => !pairable[index]);
}

/** Adapters follow the coming and going of an agent a moment later, and miss a change that overtakes the last. */
async function settle(adapters: Adapter[], pairable: boolean): Promise<void> {
  for (let tries = 0; tries < SETTLE_TRIES; tries++) {
    const states = await Promise.all(adapters.map((adapter) => adapter.get('Pairable').catch(() => pairable)));
    if (states.every((state) => state === pairable)) return;
    await sleep(SETTLE_PAUSE_MS);
  }
}

/** A passing agent with no screen puts the kernel right, and changes nothing while another agent is in charge. */
export async function forgetScreen(bluez: Bluez, unpairable: Adapter[]): Promise<void> {
  await settle(unpairable, false);
  await manageAgent(bluez, 'RegisterAgent', 'NoInputNoOutput');
  await settle(unpairable, true);
  await manageAgent(bluez, 'UnregisterAgent');
  await settle(unpairable, false);
}

/** Forgets the screen whenever the last agent has left, which shows as the adapters ceasing to be pairable. */
export const screenWatch = new Shared(async (cleanup) => {
  const bluez = await Bluez.open();
  cleanup.add(() => bluez.close());
  let running: Promise<void> | undefined;
  cleanup.add(() => running);
  const run = async (): Promise<void> => forgetScreen(bluez, await unpairableAdapters(bluez));
  const forget = (): Promise<void> => (running ??= run().finally(() => (running = undefined)));

  let [last, inARow] = [-Infinity, 0];
  await bluez.watch(`member='PropertiesChanged',arg0='${ADAPTER}'`, ({ body = [] }) => {
    if ((body[1] as { Pairable?: boolean } | undefined)?.Pairable !== false || running || cleanup.started) return;
    inARow = performance.now() - last < ROW_GAP_MS ? inARow + 1 : 1;
    last = performance.now();
    // It fails only if bluetoothd has gone, which each server learns for itself.
    if (inARow <= MAX_IN_A_ROW) forget().catch(() => undefined);
  });
  return { forget };
});
