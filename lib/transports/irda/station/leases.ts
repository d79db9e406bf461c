import { ObexError } from '../../../errors';
import type { Clock } from '../clock';
import { DONGLES } from '../line/dongles';
import { CONTENTION, type Line, Medium } from '../line/medium';
import type { IrdaOptions } from '../options';
import { Station } from './station';

/** All that the stack takes from outside. */
export interface Environment {
  clock: Clock;
  /** A whole number from 0 to `limit` - 1. */
  random: (limit: number) => number;
  openLine: (options: { path: string; baud: number }) => Promise<Line>;
  /** One name for a port, whichever of its names is given. */
  identify: (path: string) => Promise<string>;
}

/** A share in a station. The port closes when the last is released. */
export interface Lease {
  readonly station: Station;
  /** Repeatable; never rejects. */
  readonly release: () => Promise<void>;
  /** A further share, with a life of its own. */
  another(): Lease;
}

interface Entry {
  station: Station;
  users: number;
  closed?: Promise<void>;
}

/** Keeps one station for each port. */
export class Leases {
  readonly #open = new Map<string, Entry>();
  /** Opening is one at a time for each port, and waits for the last station there to close. */
  readonly #opening = new Map<string, Promise<unknown>>();

  constructor(private readonly environment: Environment) {}

  async take(options: IrdaOptions): Promise<Lease> {
    const port = await this.environment.identify(options.path);
    const join = (): Promise<Lease> => this.#join(port, options);
    const lease = (this.#opening.get(port) ?? Promise.resolve()).then(join, join);
    this.#opening.set(port, lease);
    try {
      return await lease;
    } finally {
      if (this.#opening.get(port) === lease) this.#opening.delete(port);
    }
  }

  async #join(port: string, options: IrdaOptions): Promise<Lease> {
    let entry = this.#open.get(port);
    if (entry?.closed || entry?.station.medium.failure) await this.#close(port, entry);
    entry = this.#open.get(port) ?? { station: await this.#start(options), users: 0 };
    this.#open.set(port, entry);
    const { dongle } = entry.station;
    if (options.dongle !== undefined && options.dongle !== dongle) {
      const wayOut = `Choose the same dongle in every node that uses this port, not "${options.dongle}".`;
      throw new ObexError('OBEX_BAD_SETTING', `${options.path} is open with the dongle "${dongle}". ${wayOut}`);
    }
    return this.#share(port, entry);
  }

  async #start(options: IrdaOptions): Promise<Station> {
    const { clock, random, openLine } = this.environment;
    const dongle = options.dongle ?? 'plain';
    const medium = new Medium(await openLine({ path: options.path, baud: CONTENTION.baud }), DONGLES[dongle], clock);
    try {
      await medium.powerUp();
      if (medium.failure) throw medium.failure;
    } catch (error) {
      await medium.close();
      throw error;
    }
    return new Station(medium, dongle, options, random);
  }

  #share(port: string, entry: Entry): Lease {
    entry.users++;
    const leave = (): Promise<void> => (--entry.users === 0 ? this.#close(port, entry) : Promise.resolve());
    let released: Promise<void> | undefined;
    return { station: entry.station, release: () => (released ??= leave()), another: () => this.#share(port, entry) };
  }

  #close(port: string, entry: Entry): Promise<void> {
    return (entry.closed ??= entry.station.close().then(() => void this.#open.delete(port)));
  }
}
