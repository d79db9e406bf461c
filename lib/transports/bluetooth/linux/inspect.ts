import { optionalPackage } from '../../../lazy';
import { type Finding, problemFinding } from '../../finding';
import { listeners } from '../../listeners';
import type { AdapterStatus } from '../adapter-status';
import { describeClass } from '../device-class';
import { fullUuid } from '../sdp/elements';
import { bluetoothService } from '../services';
import type { Service } from '../../../services';
import { Adapter } from './adapter';
import { hasAdvanceNotice } from './advance-notice';
import { Bluez } from './bluez';
import { toDevice } from './device';
import { isPairingOpen } from './pairing/window';
import { blocked, blocksOn } from './rfkill';
import { BluetoothSocket } from './socket';

/** Runs the checks in order, and leaves out those that an earlier failure makes pointless. */
class Inspection {
  readonly findings: Finding[] = [];
  readonly status: AdapterStatus = { powered: false, discoverable: false, pairing: false, paired: [], problems: [] };

  async run(wanted: string | undefined, serving: Service | undefined, signal: AbortSignal): Promise<void> {
    const [hasKoffi, hasDbus] = [await this.#load('koffi'), await this.#load('dbus-native')];
    if (hasKoffi && hasDbus) this.#pass('package', 'The packages for Bluetooth load.');
    if (hasKoffi) await this.#check('kernel', 'The system allows Bluetooth connections.', openSockets);
    if (!hasDbus) return;
    const bluez = await this.#check('bus', 'The system bus (D-Bus) answers.', () => Bluez.open());
    if (!bluez) return;
    const close = (): void => bluez.close();
    signal.addEventListener('abort', close);
    try {
      if (await this.#check('service', 'The Bluetooth service (bluetoothd) runs.', () => Adapter.all(bluez))) {
        await this.#checkAdapter(bluez, wanted, serving);
      }
    } finally {
      signal.removeEventListener('abort', close);
      close();
    }
  }

  async #checkAdapter(bluez: Bluez, wanted: string | undefined, serving: Service | undefined): Promise<void> {
    try {
      const adapter = await Adapter.locate(bluez, wanted);
      await this.#read(adapter);
      const { name = '', powered, deviceClass = 0 } = this.status;
      this.#pass('adapter', `The adapter is ${adapter.name} (${adapter.address}). Phones see it as "${name}".`);
      if (!powered) {
        await this.#explainOff(adapter);
        return;
      }
      this.#pass('power', 'It is switched on, and not blocked (rfkill).');
      if (serving) await this.#checkRival(adapter, serving);
      if (this.status.paired.length === 0) {
        this.findings.push({ topic: 'paired', message: 'No device is paired yet. Press Pair now.', isNote: true });
      }
      this.findings.push({ topic: 'class', message: describeClass(deviceClass), isNote: true });
    } catch (error) {
      // A switch for the whole machine takes the adapter away.
      if (!(await this.#isBlocked(undefined))) this.findings.push(problemFinding('adapter', error));
    }
  }

  async #read(adapter: Adapter): Promise<void> {
    const devices = (await adapter.devices()).filter((device) => toDevice(device).paired);
    Object.assign(this.status, {
      adapter: adapter.name,
      address: adapter.address,
      name: await adapter.get('Alias'),
      powered: await adapter.get('Powered'),
      discoverable: await adapter.get('Discoverable'),
      pairing: isPairingOpen(adapter.name),
      deviceClass: await adapter.get('Class'),
      paired: devices
        .map(({ Address, Name, Connected = false }) => ({ address: Address, name: Name, connected: Connected }))
        .sort((a, b) => (a.name ?? a.address).localeCompare(b.name ?? b.address)),
    } satisfies Partial<AdapterStatus>);
  }

  async #explainOff({ name }: Adapter): Promise<void> {
    if (await this.#isBlocked(name)) return;
    this.findings.push({ topic: 'power', code: 'OBEX_ADAPTER_OFF', message: 'The adapter is off. Switch it on.' });
  }

  async #isBlocked(adapter: string | undefined): Promise<boolean> {
    const blocks = await blocksOn(adapter);
    if (blocks.length > 0) this.findings.push(problemFinding('rfkill', blocked(blocks, 'Switching it on lifts that.')));
    return blocks.length > 0;
  }

  async #checkRival(adapter: Adapter, serving: Service): Promise<void> {
    const service = bluetoothService(serving);
    if (!service) return;
    const isOffered = (await adapter.get('UUIDs')).includes(fullUuid(service.uuid));
    const isOurs = [...listeners].some((held) => held.transport === 'bluetooth' && held.service === serving);
    if (isOffered && !isOurs && !hasAdvanceNotice(service)) {
      const message =
        `Another program, most likely the desktop's obexd, offers ${service.title} and gets what phones send. ` +
        'To receive in Node-RED, run "systemctl --user mask --now obex" as the desktop\'s user.';
      this.findings.push({ topic: 'obexd', code: 'OBEX_IN_USE', message });
    } else {
      this.#pass('obexd', `No other program, such as obexd, offers ${service.title}.`);
    }
  }

  #load(name: string): Promise<unknown> {
    return this.#check('package', undefined, optionalPackage(name, 'Bluetooth on Linux'));
  }

  async #check<Result>(
    topic: Finding['topic'],
    passed: string | undefined,
    attempt: () => Result,
  ): Promise<Awaited<Result> | undefined> {
    try {
      const result = await attempt();
      if (passed) this.#pass(topic, passed);
      return result;
    } catch (error) {
      this.findings.push(problemFinding(topic, error));
      return undefined;
    }
  }

  #pass(topic: Finding['topic'], message: string): void {
    this.findings.push({ topic, message });
  }
}

async function openSockets(): Promise<void> {
  for (const protocol of ['l2cap', 'rfcomm'] as const) {
    await (await BluetoothSocket.open(protocol, () => undefined)).close();
  }
}

/** Changes nothing. `serving` is the service that a server here is to offer, if there is to be one. */
export async function inspect(
  wanted: string | undefined,
  serving: Service | undefined,
  signal: AbortSignal,
): Promise<{ status: AdapterStatus; findings: Finding[] }> {
  const inspection = new Inspection();
  await inspection.run(wanted, serving, signal);
  signal.throwIfAborted();
  const { status, findings } = inspection;
  status.problems = findings.flatMap(({ code, message }) => (code ? { code, message } : []));
  return { status, findings };
}
