// BlueZ makes every adapter pairable while any agent is registered, and none when the last has left.
import { setTimeout as sleep } from 'node:timers/promises';
import { oneAtATime } from '../../../../rounds';
import { Adapter } from '../adapter';
import type { Bluez } from '../bluez';

export const AGENT_PATH = '/obex/agent';
const SETTLE_TRIES = 20;
const SETTLE_PAUSE_MS = 10;

/** Our agents come and go in turn. One would otherwise take an adapter that another has opened for one that was open. */
export const agentTurn = oneAtATime();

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
export async function settle(adapters: Adapter[], pairable: boolean): Promise<void> {
  for (let tries = 0; tries < SETTLE_TRIES; tries++) {
    const states = await Promise.all(adapters.map((adapter) => adapter.get('Pairable').catch(() => pairable)));
    if (states.every((state) => state === pairable)) return;
    await sleep(SETTLE_PAUSE_MS);
  }
}
