import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../../../settings';
import type { DiscoveredDevice } from '../../transport';
import { fullUuid } from '../sdp/elements';
import { PROTOCOL } from '../sdp/record';
import { BLUETOOTH_SERVICES } from '../services';
import { adapterSetting, scanTimeMs } from '../settings';
import { Adapter } from './adapter';
import { Bluez } from './bluez';
import { type DeviceProperties, isClassic, toDevice } from './device';
import { answers } from './reach';
import { lookUp } from './sdp';

/** In a crowded place, asking every device for its services would take minutes. */
const ASK_ONE_MS = 6000;
const ASK_ALL_MS = 20_000;
/** Each paired device that is away takes five seconds to give up on. */
const CALL_ALL_MS = 30_000;

const isNearby = ({ RSSI, Connected }: DeviceProperties): boolean => RSSI !== undefined || Connected === true;

async function scan(adapter: Adapter, duration: number, signal: AbortSignal): Promise<DeviceProperties[]> {
  if (duration === 0) return adapter.devices();
  await adapter.call('SetDiscoveryFilter', 'a{sv}', [['Transport', ['s', 'bredr']]]);
  await adapter.call('StartDiscovery');
  await sleep(duration, undefined, { signal });
  // BlueZ forgets which devices it heard when the search stops.
  const devices = await adapter.devices();
  await adapter.call('StopDiscovery');
  return devices;
}

/** The service classes that a device offers now, or undefined if it does not say in time. */
async function ask(adapter: Adapter, address: string, signal: AbortSignal): Promise<string[] | undefined> {
  const attempt = new AbortController();
  const giveUp = (): void => attempt.abort();
  const timer = setTimeout(giveUp, ASK_ONE_MS);
  signal.addEventListener('abort', giveUp);
  try {
    const records = await lookUp(adapter.address, address, PROTOCOL.obex, attempt.signal);
    return records.flatMap(({ classes }) => classes);
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
  }
}

/** Those of `devices` that are in range. A paired phone is seldom visible to a search, so it is called by its address. */
async function inRangeOf(
  adapter: Adapter,
  devices: DeviceProperties[],
  signal: AbortSignal,
): Promise<DeviceProperties[]> {
  const near = devices.filter(isNearby);
  const deadline = performance.now() + CALL_ALL_MS;
  for (const device of devices.filter((device) => !isNearby(device))) {
    if (performance.now() < deadline && (await answers(adapter, device.Address, signal))) near.push(device);
  }
  return near;
}

/** Lists paired devices, then the others that are in range, nearest first. */
export async function discover(settings: Settings, { signal }: { signal: AbortSignal }): Promise<DiscoveredDevice[]> {
  const wanted = adapterSetting(settings);
  const duration = scanTimeMs(settings);
  return Bluez.use(signal, async (bluez) => {
    const adapter = await Adapter.find(bluez, wanted);
    const devices = (await scan(adapter, duration, signal))
      .filter((device) => isClassic(device) && (toDevice(device).paired || isNearby(device)))
      .sort((a, b) => Number(toDevice(b).paired) - Number(toDevice(a).paired) || (b.RSSI ?? 0) - (a.RSSI ?? 0));

    const near = duration > 0 ? await inRangeOf(adapter, devices, signal) : devices.filter(isNearby);
    const deadline = performance.now() + ASK_ALL_MS;
    const found: DiscoveredDevice[] = [];
    for (const device of devices) {
      const { peer, paired } = toDevice(device);
      const inRange = near.includes(device);
      const askNow = duration > 0 && inRange && performance.now() < deadline;
      const classes = (askNow ? await ask(adapter, peer.address, signal) : undefined) ?? device.UUIDs ?? [];
      signal.throwIfAborted();
      found.push({
        ...peer,
        paired,
        inRange,
        ...(device.RSSI !== undefined && { rssi: device.RSSI }),
        services: BLUETOOTH_SERVICES.filter(({ uuid }) => classes.includes(fullUuid(uuid))).map(({ id }) => id),
        link: { transport: 'bluetooth', address: peer.address, ...(wanted && { adapter: wanted }) },
      });
    }
    return found;
  });
}
