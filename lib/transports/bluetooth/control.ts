import { ObexError } from '../../errors';
import type { Peer } from '../../link';
import type { Service } from '../../services';
import type { Settings } from '../../settings';
import { type Finding, problemFinding } from '../finding';
import type { AdapterStatus } from './adapter-status';
import { giveAdvanceNotice } from './linux/advance-notice';
import { inspect } from './linux/inspect';
import { powerOn, rename, unpair } from './linux/manage';
import { watchPairing } from './linux/pairing/events';
import { type Answer, answerRequest, invitationsOn, waitingRequests } from './linux/pairing/invitations';
import { pairWith } from './linux/pairing/outward';
import { PairingWindow } from './linux/pairing/window';
import type { PairingEvent, PairingRequest } from './pairing-event';
import { hasBluez, requireBluez } from './platform';
import { bluetoothService } from './services';
import { adapterSetting, toAddress } from './settings';

export type { Answer, PairingWindow };

export const PAIRING_SECONDS = 120;
const ELSEWHERE = "On this system, pair and remove devices in the system's own Bluetooth settings.";

interface Stoppable {
  signal?: AbortSignal;
}

const never = (): AbortSignal => new AbortController().signal;

function inspectElsewhere(serving: Service | undefined): Finding[] {
  const findings: Finding[] = [];
  if (serving) {
    const message = 'Receiving by Bluetooth needs Linux. Here the pack can only send and fetch.';
    findings.push({ topic: 'system', code: 'OBEX_UNSUPPORTED', message });
  }
  try {
    require.resolve('bluetooth-serial-port');
    findings.push({ topic: 'package', message: 'The package for Bluetooth is installed.' });
  } catch {
    const wayOut = 'Run "npm install bluetooth-serial-port" in your Node-RED user folder, then restart Node-RED.';
    const missing = new ObexError('OBEX_PACKAGE_MISSING', `The package for Bluetooth is missing. ${wayOut}`);
    findings.push(problemFinding('package', missing));
  }
  return [...findings, { topic: 'system', message: `Bluetooth is experimental here. ${ELSEWHERE}`, isNote: true }];
}

/** Looks after the Bluetooth adapter that `settings` names: its state, its name and its pairings. */
export class BluetoothControl {
  readonly #wanted: string | undefined;

  constructor(settings: Settings = {}) {
    this.#wanted = adapterSetting(settings);
  }

  /** What is wrong is in its `problems`, so it answers even where there is no adapter. */
  async status({ signal = never() }: Stoppable = {}): Promise<AdapterStatus> {
    return (await inspect(this.#adapter, 'push', signal)).status;
  }

  /** Checks all that Bluetooth needs. `serving` is the service that a server here is to offer. */
  async check({ serving, signal = never() }: Stoppable & { serving?: Service } = {}): Promise<Finding[]> {
    return hasBluez() ? (await inspect(this.#wanted, serving, signal)).findings : inspectElsewhere(serving);
  }

  /** Lets one device find the adapter and pair. With `asks`, each request waits for `confirm`. */
  async openPairing({ seconds = PAIRING_SECONDS, asks = true } = {}): Promise<PairingWindow> {
    return PairingWindow.open(this.#adapter, { ms: seconds * 1000, asks, once: true });
  }

  /** Advertises a service before its server runs, so that a phone learns of it while pairing. Gives the undoing. */
  async advertise(service: Service): Promise<(() => Promise<void>) | undefined> {
    const known = bluetoothService(service);
    return known && giveAdvanceNotice(this.#adapter, known);
  }

  /** Ends all pairing on the adapter, whoever in this process began it. */
  async closePairing(): Promise<void> {
    await Promise.all(invitationsOn(this.#adapter).map(async ({ end }) => end()));
  }

  /** Gives the function that stops the reports. */
  onPairing(listener: (event: PairingEvent) => void): () => void {
    return watchPairing(this.#wanted, listener);
  }

  get waiting(): PairingRequest[] {
    return waitingRequests(this.#wanted);
  }

  confirm({ address, ...answer }: Answer): PairingRequest {
    return answerRequest(this.#adapter, { ...answer, address: address && toAddress('address', address) });
  }

  async pair(address: string, { asks = true, signal = never() }: Stoppable & { asks?: boolean } = {}): Promise<Peer> {
    return pairWith(this.#adapter, toAddress('address', address), { asks, signal });
  }

  async unpair(address: string, { signal = never() }: Stoppable = {}): Promise<Peer> {
    return unpair(this.#adapter, toAddress('address', address), signal);
  }

  async powerOn({ signal = never() }: Stoppable = {}): Promise<void> {
    await powerOn(this.#adapter, signal);
  }

  async rename(name: string, { signal = never() }: Stoppable = {}): Promise<void> {
    await rename(this.#adapter, name.trim(), signal);
  }

  get #adapter(): string | undefined {
    requireBluez('Looking after the Bluetooth adapter', ELSEWHERE);
    return this.#wanted;
  }
}
