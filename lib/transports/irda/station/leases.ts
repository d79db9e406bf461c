import { ObexError } from '../../../errors';
import { Medium } from '../line/medium';
import type { IrdaOptions } from '../options';
import { type Environment, type Place, placeOf } from './places';
import { Station } from './station';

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

/** Keeps one station for each port or adapter, and gives out shares in it. */
export class Leases {
  readonly #open = new Map<string, Entry>();
  /** Opening is one at a time for each port, and waits for the last station there to close. */
  readonly #opening = new Map<string, Promise<unknown>>();

  constructor(private readonly environment: Environment) {}

  async take(options: IrdaOptions): Promise<Lease> {
    const place = await placeOf(options, this.environment);
    const port = place.key;
    const join = (): Promise<Lease> => this.#join(place, options);
    const lease = (this.#opening.get(port) ?? Promise.resolve()).then(join, join);
    this.#opening.set(port, lease);
    try {
      return await lease;
    } finally {
      if (this.#opening.get(port) === lease) this.#opening.delete(port);
    }
  }

  async #join(place: Place, options: IrdaOptions): Promise<Lease> {
    const port = place.key;
    let entry = this.#open.get(port);
    if (entry?.closed || entry?.station.medium.failure) await this.#close(port, entry);
    entry = this.#open.get(port) ?? { station: await this.#start(place, options), users: 0 };
    this.#open.set(port, entry);
    const { link } = entry.station.place;
    if ('dongle' in link && options.dongle !== undefined && options.dongle !== link.dongle) {
      const wayOut = `Choose the same Dongle in every node that uses this port, not "${options.dongle}".`;
      const message = `${place.description} is open with the dongle "${link.dongle}". ${wayOut}`;
      throw new ObexError('OBEX_BAD_SETTING', message);
    }
    return this.#share(port, entry);
  }

  async #start(place: Place, options: IrdaOptions): Promise<Station> {
    const { clock, random } = this.environment;
    const medium = new Medium(await place.open(), place.dongle, clock);
    try {
      await medium.powerUp();
      if (medium.failure) throw medium.failure;
    } catch (error) {
      await medium.close();
      throw error;
    }
    return new Station(medium, place, options, random);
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
