import type { Link, Peer } from '../../../link';
import { type Clock, within } from '../clock';
import { decodeDeviceInfo, type DeviceInfo } from '../lmp/device-info';
import { hungUp, noAnswer, noService, turnedDown } from '../failures';
import { askIas, IAS_SELECTOR, SELECTOR_ATTRIBUTE } from '../ias/queries';
import type { IasQuery, IasValue } from '../ias/message';
import type { LapConnection } from '../lap/connection';
import type { Sighting } from '../lap/discovery';
import { FRAME_OVERHEAD, type Terms } from '../lap/parameters';
import { type Channel, type ChannelService, Multiplexer } from '../lmp/multiplexer';
import { LAST_SELECTOR, LMP_HEADER_SIZE } from '../lmp/frame';
import { airtime } from '../line/medium';
import { TINYTP_GREETING, TINYTP_HEADER_SIZE, TinyTp } from '../lmp/tinytp';

/** Longer than a blocked beam is put up with, so that the more telling error comes first. */
const ANSWER_MS = 15_000;
const FLUSH_MS = 3000;
/** An OBEX packet takes at most about this long, which keeps timeouts, progress and aborts working at any speed. */
const PACKET_MS = 1700;

/** Another station, as it described itself in discovery. */
export interface Remote extends DeviceInfo {
  sighting: Sighting;
  /** Eight hexadecimal digits. Most devices take a new one each time that their infrared is switched on. */
  address: string;
}

export function remoteOf(sighting: Sighting): Remote {
  const address = sighting.address.toString(16).padStart(8, '0');
  return { sighting, address, ...decodeDeviceInfo(sighting.deviceInfo) };
}

function packetSize({ baud, dataSize, window, extraBofs, turnaround }: Terms): number {
  const turn = airtime(window * (dataSize + FRAME_OVERHEAD + extraBofs), baud) + 2 * turnaround;
  return Math.floor(PACKET_MS / turn) * window * (dataSize - LMP_HEADER_SIZE - TINYTP_HEADER_SIZE);
}

/** A connection to one device, shared by all the links and queries that use it. */
export class Session {
  readonly #multiplexer: Multiplexer;
  #users = 0;

  constructor(
    readonly connection: LapConnection,
    readonly remote: Remote,
    private readonly clock: Clock,
    serviceAt: (selector: number) => ChannelService | undefined,
  ) {
    connection.user = this.#multiplexer = new Multiplexer(connection, serviceAt);
  }

  /** Keeps the connection up until the result is called. */
  hold(): () => void {
    this.#users++;
    return () => {
      this.#users--;
      this.hangUpIfUnused();
    };
  }

  /** That is for the station that made the connection to do. */
  hangUpIfUnused(): void {
    if (this.#users === 0 && this.connection.isPrimary) this.connection.disconnect();
  }

  /** Each query has a channel of its own, as small devices expect. */
  async ask(query: IasQuery, signal: AbortSignal): Promise<IasValue | undefined> {
    const channel = this.#multiplexer.open(IAS_SELECTOR);
    try {
      const answer = await within(this.clock, ANSWER_MS, askIas(channel, query), signal);
      if (!answer) throw noAnswer('a question about its services');
      return answer.value;
    } finally {
      void channel.close();
    }
  }

  /** The selector of the first of `classes` that the device has. */
  async selectorOf(classes: readonly string[], signal: AbortSignal): Promise<number | undefined> {
    for (const className of classes) {
      const value = await this.ask({ className, attribute: SELECTOR_ATTRIBUTE }, signal);
      if (typeof value === 'number' && value > IAS_SELECTOR && value <= LAST_SELECTOR) return value;
    }
    return undefined;
  }

  /** `release` is called once, when the link has closed. */
  async dial(classes: readonly string[], signal: AbortSignal, release: () => Promise<void>): Promise<Link> {
    const selector = await this.selectorOf(classes, signal);
    if (selector === undefined) throw noService(classes);
    const stream = new TinyTp(this.#multiplexer.open(selector, TINYTP_GREETING));
    try {
      const accepted = await within(this.clock, ANSWER_MS, stream.accepted(), signal);
      if (accepted === undefined) throw noAnswer('a request for its OBEX service');
      if (!accepted) throw this.connection.state === 'ended' ? hungUp() : turnedDown();
    } catch (error) {
      stream.destroy();
      throw error;
    }
    return this.#link(stream, release);
  }

  /** As `dial`, for a channel that the device is opening. */
  answer(channel: Channel, greeting: Buffer, release: () => Promise<void>): Link {
    const stream = new TinyTp(channel);
    stream.confirmed(greeting);
    channel.confirm(TINYTP_GREETING);
    return this.#link(stream, release);
  }

  #link(stream: TinyTp, release: () => Promise<void>): Link {
    const letGo = this.hold();
    const flushed = new Promise((resolve) => stream.once('finish', resolve).once('close', resolve));
    const shut = async (): Promise<void> => {
      if (stream.writable) stream.end();
      await within(this.clock, FLUSH_MS, flushed);
      stream.destroy();
      letGo();
      await release();
    };
    let closed: Promise<void> | undefined;
    const close = (): Promise<void> => (closed ??= shut());
    stream.once('close', () => void close());

    const { address, nickname } = this.remote;
    const peer: Peer = { transport: 'irda', address, ...(nickname !== undefined && { name: nickname }) };
    const size = packetSize(this.connection.terms);
    return { stream, peer, maxSendPacket: size, maxReceivePacket: size, close };
  }
}
