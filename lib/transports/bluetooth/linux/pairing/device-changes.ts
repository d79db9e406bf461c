import { ADAPTER } from '../adapter';
import type { Bluez } from '../bluez';
import { DEVICE, type DeviceProperties } from '../device';

type Changes = Partial<DeviceProperties>;

/**
 * Reports each change of a device. A busy bluetoothd tells of a new device and of its key in one signal, so that counts
 * too. But it tells of stored keys in the same way when it starts, or an adapter is plugged in, and those are no news.
 */
export async function watchDevices(bluez: Bluez, report: (path: string, changes: Changes) => void): Promise<void> {
  const reloaded = new Set<string>();
  let hasStopped = false;
  await bluez.onGone(() => (hasStopped = true));
  await bluez.watch("member='InterfacesAdded'", ({ member, body = [] }) => {
    if (member !== 'InterfacesAdded' || hasStopped) return;
    const [path, kinds] = body as [string, Partial<Record<string, Changes>>];
    if (kinds[ADAPTER]) reloaded.add(path);
    if (kinds[DEVICE]?.Bonded && !reloaded.has(path.slice(0, path.lastIndexOf('/')))) report(path, { Bonded: true });
  });
  await bluez.watch(`member='PropertiesChanged',arg0='${DEVICE}'`, ({ path = '', member, body = [] }) => {
    if (member === 'PropertiesChanged' && body[0] === DEVICE) report(path, body[1] as Changes);
  });
}
