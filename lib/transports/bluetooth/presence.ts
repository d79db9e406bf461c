import { setTimeout as sleep } from 'node:timers/promises';
import { type ObexError, toObexError } from '../../errors';
import type { Peer } from '../../link';
import { numberSetting, type Settings } from '../../settings';
import { rollCall } from './linux/roll-call';
import { requireBluez } from './platform';
import { adapterSetting, addressesSetting } from './settings';

/** A phone in a pocket, or one that is busy with its Wi-Fi, misses a call now and then. */
const MISSES_TO_LEAVE = 3;
const DEFAULT_INTERVAL = 30;
const MAX_INTERVAL = 86_400;
const MAX_RETRY_MS = 5000;

export interface PresenceOptions {
  onChange: (operation: 'arrive' | 'leave', peer: Peer, isRepeat?: boolean) => void;
  /** Every device has had its turn. */
  onRound?: (counts: { present: number; watched: number }) => void;
  /** It cannot look, as when the adapter is unplugged, and will try again. Nobody leaves meanwhile. */
  onError?: (error: ObexError) => void;
  signal: AbortSignal;
}

/** Who is here, going by the answers to calls. */
export class Attendance {
  readonly #present = new Map<string, { peer: Peer; misses: number; toldAt: number }>();

  /** A device that stays arrives again after `repeatMs`. */
  constructor(
    private readonly onChange: PresenceOptions['onChange'],
    private readonly repeatMs = Infinity,
  ) {}

  get count(): number {
    return this.#present.size;
  }

  record(peer: Peer, answered: boolean | undefined, now = performance.now()): void {
    const entry = this.#present.get(peer.address);
    if (answered) {
      const isDue = !entry || now - entry.toldAt >= this.repeatMs;
      this.#present.set(peer.address, { peer, misses: 0, toldAt: isDue ? now : entry.toldAt });
      if (isDue) this.onChange('arrive', peer, entry !== undefined);
    } else if (answered === false && entry && ++entry.misses === MISSES_TO_LEAVE) {
      this.#leave(entry.peer);
    }
  }

  /** A device that is no longer watched, since it was unpaired, leaves. */
  keepOnly(addresses: string[]): void {
    for (const { peer } of this.#present.values()) if (!addresses.includes(peer.address)) this.#leave(peer);
  }

  #leave(peer: Peer): void {
    this.#present.delete(peer.address);
    this.onChange('leave', peer);
  }
}

/** Reports Bluetooth devices as they come and go, until `signal` aborts. It rejects only if it can never work. */
export async function watchPresence(settings: Settings, options: PresenceOptions): Promise<void> {
  const { onChange, onRound, onError, signal } = options;
  const adapter = adapterSetting(settings);
  const addresses = addressesSetting(settings, 'addresses');
  const intervalMs = (numberSetting(settings, 'interval', 1, MAX_INTERVAL) ?? DEFAULT_INTERVAL) * 1000;
  const repeatMs = (numberSetting(settings, 'repeat', 1, MAX_INTERVAL) ?? Infinity) * 1000;
  requireBluez('Noticing devices', 'Use obex-discover here.');
  const attendance = new Attendance(onChange, repeatMs);

  async function round(): Promise<number> {
    try {
      const roll = await rollCall(adapter, addresses, (peer, answered) => attendance.record(peer, answered), signal);
      attendance.keepOnly(roll);
      onRound?.({ present: attendance.count, watched: roll.length });
      return intervalMs;
    } catch (error) {
      if (!signal.aborted) onError?.(toObexError(error));
      return Math.min(intervalMs, MAX_RETRY_MS);
    }
  }

  while (!signal.aborted) await sleep(await round(), undefined, { signal }).catch(() => undefined);
}
