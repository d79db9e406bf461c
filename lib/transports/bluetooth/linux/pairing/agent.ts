// BlueZ puts each question about pairing to one agent. This is the one that servers, flows and editors share.
import type { PairingRequest } from '../../pairing-event';
import type { Adapter } from '../adapter';
import { Bluez, dbusNameOf, PROPERTIES } from '../bluez';
import type { Cleanup } from '../cleanup';
import { DEVICE, deviceAt, type DeviceProperties, type KnownDevice, toDevice } from '../device';
import { Shared } from '../shared';
import { watchDevices } from './device-changes';
import { announce } from './events';
import { addInvitation, type Invitation, invitationsOn, invitingAdapter, judge, removeInvitation } from './invitations';
import { AGENT_PATH, agentTurn, manageAgent, settle, unpairableAdapters } from './pairable';
import { forgetScreen } from './screen';
import { expectKey, expectNoKey, keepOnlyIf, refuseLateKeys, removeUnconfirmed } from './unasked-keys';

/** For devices from before Bluetooth 2.1, which ask their user for a PIN. */
const LEGACY_PIN = '0000';

const rejected = (): Error => Object.assign(new Error('Rejected'), { dbusName: 'org.bluez.Error.Rejected' });

/** Where BlueZ is too old to tell a stored key from a passing one, the mark of trust stands for it. */
export async function markPaired(bluez: Bluez, { path, Bonded }: KnownDevice): Promise<void> {
  if (Bonded === undefined) await bluez.call(path, `${PROPERTIES}.Set`, 'ssv', DEVICE, 'Trusted', ['b', true]);
}

class Agent {
  /** The names of the adapters that it has made pairable. */
  readonly used = new Set<string>();
  /** The requests that were accepted and have yet to end, by the device's path. */
  readonly #accepted = new Map<string, PairingRequest>();
  readonly #chores = new Set<Promise<void>>();
  #asking?: AbortController;

  /** `unpairable` are the adapters that were so before it came. */
  constructor(
    readonly bluez: Bluez,
    readonly unpairable: Adapter[],
  ) {
    const answer = (member: string, signature: string, handler: (...args: never[]) => unknown): void =>
      bluez.answer(AGENT_PATH, `org.bluez.Agent1.${member}`, signature, handler);
    answer('RequestAuthorization', '', (path: string) => this.#decide(path, {}));
    answer('RequestConfirmation', '', (path: string, code: number) =>
      this.#decide(path, { code: String(code).padStart(6, '0') }),
    );
    answer('RequestPinCode', 's', (path: string) => this.#decide(path, { pin: LEGACY_PIN }).then(() => LEGACY_PIN));
    answer('Cancel', '', () => {
      this.#asking?.abort();
      return null;
    });
    // Pairing to send files gives no right to be this machine's keyboard or speaker.
    answer('AuthorizeService', '', () => Promise.reject(rejected()));
  }

  watchDevices(): Promise<void> {
    return watchDevices(this.bluez, (path, changes) => {
      // It fails only if the device or bluetoothd has gone, and then there is nothing left to do.
      const chore = this.#onChange(path, changes).catch(() => undefined);
      this.#chores.add(chore);
      void chore.then(() => this.#chores.delete(chore));
    });
  }

  finishChores(): Promise<unknown> {
    return Promise.all(this.#chores);
  }

  async #decide(path: string, shown: Pick<PairingRequest, 'code' | 'pin'>): Promise<null> {
    const { signal } = (this.#asking = new AbortController());
    const adapter = invitingAdapter(path);
    const device = adapter && (await deviceAt(this.bluez, path));
    if (!adapter || !device) throw rejected();
    const { peer, paired } = toDevice(device);
    const request = { peer, ...shown, ...(paired && { again: true }) };
    const verdict = await judge(adapter, request, signal);
    if (verdict === 'accepted' && !paired) {
      this.#accepted.set(path, request);
      expectKey(path);
    }
    announce(adapter, { event: verdict, ...request });
    if (verdict !== 'accepted') throw rejected();
    return null;
  }

  async #onChange(path: string, { Bonded, Paired, Connected }: Partial<DeviceProperties>): Promise<void> {
    const adapter = invitingAdapter(path);
    const accepted = this.#accepted.get(path);
    if (adapter && Bonded && !accepted) return this.#review(adapter, path);
    if (!adapter || !accepted || !(Bonded || Paired || Connected === false)) return;
    const device = await deviceAt(this.bluez, path);
    // Where BlueZ has Bonded, only its change ends a pairing: coming after the report, it would look unasked.
    if (!Bonded && device?.Bonded) return;
    const hasKey = device?.Bonded ?? device?.Paired;
    if ((!hasKey && Connected !== false) || !this.#accepted.delete(path)) return;
    expectNoKey(path);
    if (device && hasKey) await markPaired(this.bluez, device);
    const { peer } = device ? toDevice(device) : accepted;
    announce(adapter, { ...accepted, peer, event: hasKey ? 'paired' : 'failed' });
  }

  /** Where the kernel has paired unasked, the question comes afterwards. */
  #review(adapter: Adapter, path: string): Promise<void> {
    // An outward pairing may have ended by the time that the device has been looked up.
    const invitations = invitationsOn(adapter.name);
    const chosen = invitations.flatMap(({ outward, addresses = [] }) => (outward ? addresses : []));
    const isOthersDoing =
      invitations.every(({ outward }) => outward) && !this.unpairable.some(({ name }) => name === adapter.name);
    return keepOnlyIf(this.bluez, adapter, path, async (peer) => {
      return isOthersDoing || chosen.includes(peer.address) || (await judge(adapter, { peer })) === 'accepted';
    });
  }
}

const uninvited = (adapters: Adapter[]): Adapter[] => adapters.filter(({ name }) => invitationsOn(name).length === 0);

/** One that has been unplugged does not keep the others open. */
async function shut(adapters: Adapter[]): Promise<void> {
  await Promise.allSettled(adapters.map((adapter) => adapter.set('Pairable', false)));
}

const sharedAgent = new Shared(async (cleanup) => {
  const bluez = await Bluez.open();
  cleanup.add(() => bluez.close());
  expectNoKey();
  await removeUnconfirmed(bluez);
  const agent = new Agent(bluez, await agentTurn(() => unpairableAdapters(bluez)));
  const { unpairable, used } = agent;
  await agent.watchDevices();
  const leave = (): Promise<void> =>
    manageAgent(bluez, 'UnregisterAgent')
      .then(() => forgetScreen(bluez, unpairable))
      .finally(() => shut(unpairable.filter(({ name }) => used.has(name))));
  cleanup.add(() => agentTurn(() => refuseLateKeys(unpairable, leave)));
  cleanup.add(() => agent.finishChores());
  return agent;
});

async function register({ bluez, unpairable }: Agent, asDefault: boolean): Promise<void> {
  // Without a screen the kernel would pair unasked on every adapter, and BlueZ would refuse a device that pairs anew.
  await manageAgent(bluez, 'RegisterAgent', 'DisplayYesNo').catch((error: unknown) => {
    if (dbusNameOf(error) !== 'org.bluez.Error.AlreadyExists') throw error;
  });
  if (asDefault) await manageAgent(bluez, 'RequestDefaultAgent');
  await settle(uninvited(unpairable), true);
  await shut(uninvited(unpairable));
}

/** Puts an invitation in force until `cleanup` runs. Gives the agent's connection, on which to start a pairing. */
export async function invite(invitation: Invitation, cleanup: Cleanup): Promise<Bluez> {
  const { adapter, outward } = invitation;
  const agent = await sharedAgent.use(cleanup);
  const own = agent.unpairable.filter(({ name }) => name === adapter.name);
  addInvitation(invitation);
  const withdraw = (): Promise<void> => {
    removeInvitation(invitation);
    return shut(uninvited(own));
  };
  cleanup.add(() => agentTurn(() => refuseLateKeys(own, withdraw)));
  await agentTurn(() => refuseLateKeys(uninvited(agent.unpairable), () => register(agent, !outward)));
  // An adapter that is not pairable goes through the motions, and keeps no key.
  agent.used.add(adapter.name);
  await adapter.onChange(({ Pairable }) => {
    if (Pairable === false && !cleanup.started) adapter.set('Pairable', true).catch(() => undefined);
  });
  await adapter.set('Pairable', true);
  return agent.bluez;
}
