import type { Access } from '../settings';
import type { Adapter } from './adapter';
import type { Bluez } from './bluez';
import type { Cleanup } from './cleanup';

const AGENT = 'org.bluez.Agent1';
const MANAGER = 'org.bluez.AgentManager1';
const PATH = '/obex/agent';
/** For devices from before Bluetooth 2.1, which ask their user for a PIN. */
const LEGACY_PIN = '0000';

const rejected = (): Error => Object.assign(new Error('Rejected'), { dbusName: 'org.bluez.Error.Rejected' });
const register = (bluez: Bluez, capability: string): Promise<void> =>
  bluez.call('/org/bluez', `${MANAGER}.RegisterAgent`, 'os', PATH, capability);
const unregister = (bluez: Bluez): Promise<void> => bluez.call('/org/bluez', `${MANAGER}.UnregisterAgent`, 'o', PATH);

/**
 * When the last agent leaves, be it ours or bluetoothctl's, the kernel still believes that there is a screen to ask on.
 * It then asks before it encrypts a link with an unpaired device, nobody answers, and the link fails. A passing agent
 * with no screen puts that right, and changes nothing while another agent is in charge.
 */
export async function forgetScreen(bluez: Bluez): Promise<void> {
  await register(bluez, 'NoInputNoOutput');
  await unregister(bluez);
}

/** Agrees to every pairing on `adapter` that `access` has room for, until `cleanup` runs. */
export async function acceptPairing(
  adapter: Adapter,
  { allow, allowedAddresses }: Access,
  onCode: (code: string) => void,
  cleanup: Cleanup,
): Promise<void> {
  const { bluez } = adapter;
  const check = (device: string): null => {
    const address = adapter.owns(device) && device.slice(-17).replaceAll('_', ':');
    if (!address || cleanup.started || (allow === 'list' && !allowedAddresses.includes(address))) throw rejected();
    return null;
  };
  bluez.answer(PATH, `${AGENT}.RequestAuthorization`, '', check);
  bluez.answer(PATH, `${AGENT}.RequestConfirmation`, '', (device: string, code: number) => {
    check(device);
    onCode(String(code).padStart(6, '0'));
    return null;
  });
  bluez.answer(PATH, `${AGENT}.RequestPinCode`, 's', (device: string) => {
    check(device);
    return LEGACY_PIN;
  });
  // Pairing to send files gives no right to be this machine's keyboard or speaker.
  bluez.answer(PATH, `${AGENT}.AuthorizeService`, '', () => Promise.reject(rejected()));

  // Without a screen the kernel would pair unasked on every adapter, and BlueZ would refuse a device that pairs anew.
  const wasPairable = await adapter.get('Pairable');
  await register(bluez, 'DisplayYesNo');
  if (!wasPairable) cleanup.add(() => adapter.set('Pairable', false));
  cleanup.add(() => unregister(bluez).then(() => forgetScreen(bluez)));
  await bluez.call('/org/bluez', `${MANAGER}.RequestDefaultAgent`, 'o', PATH);
  // A default agent makes the adapter pairable, but the end of another server's window would undo that.
  await adapter.onChange(({ Pairable }) => {
    if (Pairable === false && !cleanup.started) adapter.set('Pairable', true).catch(() => undefined);
  });
  if (!wasPairable) await adapter.set('Pairable', true);
}
