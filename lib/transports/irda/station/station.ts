import type { ObexError } from '../../../errors';
import { abortable } from '../clock';
import { encodeDeviceInfo } from '../lmp/device-info';
import { Directory } from '../ias/directory';
import { IAS_SELECTOR, serveIas } from '../ias/queries';
import { Lap } from '../lap/lap';
import type { Preferences } from '../lap/parameters';
import type { Channel, ChannelService } from '../lmp/multiplexer';
import type { Medium } from '../line/medium';
import type { IrdaOptions } from '../options';
import type { Place } from './places';
import { type Remote, remoteOf, Session } from './session';

/** A server on a station. */
export interface Service {
  readonly classes: readonly string[];
  readonly options: IrdaOptions;
  accept(session: Session, channel: Channel, greeting: Buffer): void;
  onDown(error: ObexError): void;
}

/** The whole stack on one port. Servers, clients and searches share it. */
export class Station {
  readonly directory = new Directory<Service>(() => this.#presentation().deviceName);
  readonly #lap: Lap;
  #latest?: Session;
  #procedures: Promise<unknown> = Promise.resolve();
  /** The options of whoever opened the port or last started a procedure. */
  #options: IrdaOptions;

  constructor(
    readonly medium: Medium,
    readonly place: Place,
    options: IrdaOptions,
    random: (limit: number) => number,
  ) {
    this.#options = options;
    this.#lap = new Lap(medium, {
      random,
      deviceInfo: () => encodeDeviceInfo(this.#presentation().deviceName, this.#presentation().computerHint),
      preferences: () => this.#preferences(this.#presentation()),
      onConnection: (connection, peer) => {
        const serviceAt = (selector: number): ChannelService | undefined => this.#serviceAt(selector, session);
        const session: Session = (this.#latest = new Session(connection, remoteOf(peer), medium.clock, serviceAt));
      },
    });
    medium.onDown = (error) => {
      this.session()?.connection.end(error);
      for (const service of this.directory.services) service.onDown(error);
    };
  }

  /** The present connection, whichever side made it. */
  session(): Session | undefined {
    return this.#latest?.connection.state === 'ended' ? undefined : this.#latest;
  }

  /** Runs `procedure` after those before it, since only one can search or call at a time. */
  inTurn<Result>(options: IrdaOptions, signal: AbortSignal, procedure: () => Promise<Result>): Promise<Result> {
    const earlier = this.#procedures;
    const result = abortable(earlier, signal).then(async () => {
      this.#options = options;
      try {
        return await procedure();
      } finally {
        // An abort can fall between making a connection and using it.
        this.session()?.hangUpIfUnused();
      }
    });
    this.#procedures = Promise.allSettled([earlier, result]).then(() => undefined);
    return result;
  }

  async search(signal: AbortSignal): Promise<Remote[]> {
    return (await this.#lap.search(signal)).map(remoteOf);
  }

  /** Calls `remote`. Afterwards `session()` may instead be with a device that called us first. */
  connect(remote: Remote, signal: AbortSignal): Promise<void> {
    return this.#lap.connect(remote.sighting, this.#preferences(this.#options), signal);
  }

  /** Hangs up and frees the port, in a bounded time. */
  async close(): Promise<void> {
    const connection = this.session()?.connection;
    connection?.disconnect();
    await connection?.ended;
    // A peer may have connected again in that moment.
    this.session()?.connection.end();
    await this.medium.close();
  }

  /** Callers meet a server's name and limits, where there is one. */
  #presentation(): IrdaOptions {
    return this.directory.services[0]?.options ?? this.#options;
  }

  #preferences({ highestBaud, window, turnaround }: IrdaOptions): Preferences {
    const { limits } = this.medium;
    return { ...limits, speeds: limits.speeds.filter((speed) => speed <= highestBaud), window, turnaround };
  }

  #serviceAt(selector: number, session: Session): ChannelService | undefined {
    if (selector === IAS_SELECTOR) return (channel) => serveIas(channel, (query) => this.directory.lookUp(query));
    const service = this.directory.at(selector);
    return service && ((channel, greeting) => service.accept(session, channel, greeting));
  }
}
