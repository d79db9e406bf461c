// What a station does on its own initiative: reaching one device, and listing them all.
import { ObexError } from '../../../errors';
import type { Link } from '../../../link';
import type { DiscoveredDevice } from '../../transport';
import { within } from '../clock';
import { hungUp, nobodyInReach, severalInReach, talkingToAnother } from '../failures';
import { DEVICE_NAME } from '../ias/queries';
import { type IrdaOptions, OBEX_CLASSES } from '../options';
import type { Remote, Session } from './session';
import type { Station } from './station';

/** Answers get lost, and two devices may pick the same slot. */
const ROUNDS_TO_FIND = 4;
const ROUNDS_TO_LIST = 2;
/** A connection that the peer made for its own purposes may end while we use it. */
const ATTEMPTS = 3;
/** Devices keep a finished connection for a few seconds, in case there is more. */
const LINGER_MS = 4000;

function label({ nickname, address }: Remote): string {
  return nickname === undefined ? address : `"${nickname}" (${address})`;
}

function isCalled({ nickname, address }: Remote, name: string | undefined): boolean {
  return name === undefined || [nickname?.toLowerCase(), address].includes(name.toLowerCase());
}

/** Hints are only hints: a device without the one for OBEX is tried if no other has it. */
function choose(found: Remote[], name: string | undefined): Remote | undefined {
  const matching = found.filter((remote) => isCalled(remote, name));
  const hinted = matching.filter((remote) => remote.hasObexHint);
  const candidates = hinted.length > 0 ? hinted : matching;
  if (candidates.length > 1) throw severalInReach(candidates.map(label));
  return candidates[0];
}

/** The present session, if it is with the device called `name`. Any other is given time to end. */
async function sessionWith(
  station: Station,
  name: string | undefined,
  signal: AbortSignal,
): Promise<Session | undefined> {
  const session = station.session();
  if (!session) return undefined;
  const { connection, remote } = session;
  if (connection.state !== 'closing' && isCalled(remote, name)) return session;
  await within(station.medium.clock, LINGER_MS, connection.ended, signal);
  if (connection.state !== 'ended') throw talkingToAnother(label(remote));
  return undefined;
}

async function reach(station: Station, name: string | undefined, signal: AbortSignal): Promise<Session> {
  const seen = new Map<string, string>();
  for (let round = 0; ; round++) {
    const session = await sessionWith(station, name, signal);
    if (session) return session;
    if (round === ROUNDS_TO_FIND) throw nobodyInReach(name, [...seen.values()]);
    const found = await station.search(signal);
    for (const remote of found) seen.set(remote.address, label(remote));
    const remote = choose(found, name);
    if (remote) await station.connect(remote, signal);
  }
}

async function holding<Result>(session: Session, use: () => Promise<Result>): Promise<Result> {
  const letGo = session.hold();
  try {
    return await use();
  } finally {
    letGo();
  }
}

/** Opens a link to the device that `options` names, or to the only one in reach. */
export async function dial(
  station: Station,
  { peerName, classes }: IrdaOptions,
  signal: AbortSignal,
  release: () => Promise<void>,
): Promise<Link> {
  for (let attempt = 1; ; attempt++) {
    const session = await reach(station, peerName, signal);
    try {
      return await holding(session, () => session.dial(classes, signal, release));
    } catch (error) {
      const lost = error instanceof ObexError && error.code === 'OBEX_LINK_LOST';
      if (!lost || attempt === ATTEMPTS || station.medium.failure) throw error;
    }
  }
}

type Details = Pick<DiscoveredDevice, 'name' | 'services'>;

/** Asks a device for its full name and its services. */
async function enquire(
  station: Station,
  remote: Remote,
  { iasClass }: IrdaOptions,
  signal: AbortSignal,
): Promise<Details> {
  if (!(await sessionWith(station, remote.address, signal))) await station.connect(remote, signal);
  const session = await sessionWith(station, remote.address, signal);
  if (!session) throw hungUp();
  return holding(session, async () => {
    const name = await session.ask(DEVICE_NAME, signal);
    const services = [];
    if (await session.selectorOf(OBEX_CLASSES, signal)) services.push('push');
    if (iasClass !== undefined && (await session.selectorOf([iasClass], signal))) services.push('custom');
    return { name: typeof name === 'string' && name !== '' ? name : remote.nickname, services };
  });
}

/** Discovery cannot run during a connection, so then the connected device is the only one listed. */
export async function survey(station: Station, options: IrdaOptions, signal: AbortSignal): Promise<DiscoveredDevice[]> {
  const found = new Map<string, Remote>();
  for (let round = 0; round < ROUNDS_TO_LIST && !(await sessionWith(station, undefined, signal)); round++) {
    for (const remote of await station.search(signal)) found.set(remote.address, remote);
  }
  const connected = station.session()?.remote;
  if (connected && !found.has(connected.address)) found.set(connected.address, connected);

  const remotes = [...found.values()];
  const devices = [];
  for (const remote of remotes) {
    const { address, nickname, hasObexHint } = remote;
    const { name, services } = await enquire(station, remote, options, signal).catch((error: unknown): Details => {
      if (signal.aborted || station.medium.failure) throw error;
      return { name: nickname, services: hasObexHint ? ['push'] : [] };
    });
    // A nickname outlasts an address, so it selects the device wherever it is enough.
    const ambiguous = remotes.some((other) => other !== remote && isCalled(other, nickname));
    const link = {
      transport: 'irda',
      ...station.place.link,
      ...(options.path !== undefined && { path: options.path }),
      peerName: nickname === undefined || ambiguous ? address : nickname,
      ...(options.iasClass !== undefined && services.includes('custom') && { iasClass: options.iasClass }),
    };
    devices.push({ transport: 'irda', address, ...(name !== undefined && { name }), services, link });
  }
  return devices;
}
