// When the last agent leaves, be it ours or bluetoothctl's, the kernel still believes that there is a screen to ask on.
// It then asks before it encrypts a link with an unpaired device, nobody answers, and the link fails.
import { type Adapter, ADAPTER } from '../adapter';
import { Bluez } from '../bluez';
import { Shared } from '../shared';
import { agentTurn, manageAgent, settle, unpairableAdapters } from './pairable';
import { refuseLateKeys } from './unasked-keys';

/** Two programs that do as this one does would otherwise set each other off for ever. */
const MAX_IN_A_ROW = 8;
const ROW_GAP_MS = 2000;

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
  const run = async (): Promise<void> => {
    const unpairable = await unpairableAdapters(bluez);
    await refuseLateKeys(unpairable, () => forgetScreen(bluez, unpairable));
  };
  const forget = (): Promise<void> => (running ??= agentTurn(run).finally(() => (running = undefined)));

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
