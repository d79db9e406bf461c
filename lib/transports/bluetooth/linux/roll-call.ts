import type { Peer } from '../../../link';
import { Adapter } from './adapter';
import { Bluez } from './bluez';
import { type DeviceProperties, isClassic, toDevice } from './device';
import { answers } from './reach';
import { isTransferring } from './traffic';

/** `answered` is undefined for a device that could not be called this time. */
export type OnAnswer = (peer: Peer, answered: boolean | undefined) => void;

/** Calls each of `addresses` once, or with none, each paired device. Resolves with the addresses that it went through. */
export function rollCall(
  wanted: string | undefined,
  addresses: string[],
  onAnswer: OnAnswer,
  signal: AbortSignal,
): Promise<string[]> {
  return Bluez.use(signal, async (bluez) => {
    const adapter = await Adapter.find(bluez, wanted);
    const paired = (await adapter.devices()).filter((device) => isClassic(device) && toDevice(device).paired);
    const roll = addresses.length > 0 ? addresses : paired.map(({ Address }) => Address);
    for (const address of roll) {
      const device: DeviceProperties = (await adapter.lookUp(address)) ?? { Address: address };
      let answered: boolean | undefined = true;
      if (!device.Connected) {
        answered = (await isTransferring(adapter, signal)) ? undefined : await answers(adapter, address, signal);
      }
      onAnswer(toDevice(device).peer, answered);
    }
    // An adapter that is going takes its devices with it, and they would seem to have been unpaired.
    await Adapter.find(bluez, adapter.address);
    return roll;
  });
}
