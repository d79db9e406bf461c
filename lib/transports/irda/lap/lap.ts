import { within } from '../clock';
import { mediumBusy, noAnswer, turnedDown } from '../failures';
import { CONTENTION, type Medium } from '../line/medium';
import type { LapConnection } from './connection';
import { Discovery, type Sighting } from './discovery';
import {
  BROADCAST,
  decodeAddressed,
  decodeFrame,
  decodeXid,
  encodeAddressed,
  encodeFrame,
  EVERY_DEVICE,
} from './frame';
import type { Addressed } from './frame';
import { decodeOffer, encodeOffer, negotiate, offerOf, type Preferences } from './parameters';
import { Primary } from './primary';
import { Secondary } from './secondary';

const LONGEST_BUSY_MS = 15_000;
/** Keeps two stations that wait for the same silence from starting together. */
const BACKOFF_MS = 100;
/** A station may connect straight after its own discovery, without listening again (IrLAP 6.13.4). */
const AFTER_DISCOVERY_MS = 50;
const ROUNDS_OF_CALLS = 4;
const CALLS_PER_ROUND = 3;
const CALL_ANSWER_MS = 500;
const HANG_UP_MS = 100;
/** The data that a turn holds at 9600. A longer test is answered without its data. */
const LONGEST_TEST = 376;

export interface LapOwner {
  /** A whole number from 0 to `limit` - 1. */
  random: (limit: number) => number;
  deviceInfo: () => Buffer;
  /** For connections that a peer makes. */
  preferences: () => Preferences;
  onConnection: (connection: LapConnection, peer: Sighting) => void;
}

interface Call {
  peer: Sighting;
  address: number;
  preferences: Preferences;
  answer: (outcome: 'connected' | 'refused') => void;
}

/** IrLAP between connections: waits for a free medium, discovers, calls and accepts (IrLAP 6.11). */
export class Lap {
  readonly #discovery: Discovery;
  #latest?: LapConnection;
  #call?: Call;
  #searchedAt = -Infinity;
  #deaf = false;

  constructor(
    private readonly medium: Medium,
    private readonly owner: LapOwner,
  ) {
    this.#discovery = new Discovery(medium, owner.random, owner.deviceInfo);
    medium.onFrame = (bytes) => this.#receive(bytes);
  }

  /** One round of discovery. It finds nobody if a peer connects to us before it can start. */
  async search(signal: AbortSignal): Promise<Sighting[]> {
    await this.#whenFree(signal);
    if (this.#connection()) return [];
    const found = await this.#discovery.search(signal);
    this.#searchedAt = this.medium.clock.now();
    return found;
  }

  /** Resolves once there is a connection, which may be one that a peer made first. */
  async connect(peer: Sighting, preferences: Preferences, signal: AbortSignal): Promise<void> {
    if (this.medium.clock.now() - this.#searchedAt > AFTER_DISCOVERY_MS) await this.#whenFree(signal);
    const address = 1 + this.owner.random(BROADCAST - 1);
    for (let round = 0; round < ROUNDS_OF_CALLS && !this.#connection(); round++) {
      if (await this.#callRepeatedly(peer, address, preferences, signal)) return;
      await this.#hangUpBlindly(address, preferences.speeds, signal);
    }
    if (!this.#connection()) throw noAnswer('a request to connect');
  }

  async #callRepeatedly(
    peer: Sighting,
    address: number,
    preferences: Preferences,
    signal: AbortSignal,
  ): Promise<boolean> {
    const answered = new Promise((answer) => (this.#call = { peer, address, preferences, answer }));
    const rest = Buffer.concat([Buffer.of(address << 1), encodeOffer(offerOf(preferences))]);
    const info = encodeAddressed({ source: this.#discovery.address, destination: peer.address, rest });
    const snrm = encodeFrame({ type: 'SNRM', connection: BROADCAST, command: true, final: true, info });
    try {
      for (let calls = 0; calls < CALLS_PER_ROUND; calls++) {
        const patience = this.medium.send([snrm]) + CALL_ANSWER_MS + this.owner.random(BACKOFF_MS);
        const outcome = await within(this.medium.clock, patience, answered, signal);
        if (this.medium.failure) throw this.medium.failure;
        if (outcome === 'refused') throw turnedDown();
        if (outcome === 'connected') return true;
      }
      return false;
    } finally {
      this.#call = undefined;
    }
  }

  /**
   * If it was the UA that got lost, the peer counts itself connected, at a speed that we do not know. Linux then
   * ignores further calls for the whole link-loss time, so the connection is ended at every speed that it may have.
   */
  async #hangUpBlindly(address: number, speeds: readonly number[], signal: AbortSignal): Promise<void> {
    const disc = encodeFrame({ type: 'DISC', connection: address, command: true, final: true });
    this.#deaf = true;
    try {
      for (const speed of speeds) {
        this.medium.setSpeed(speed);
        await this.medium.wait(this.medium.send([disc]) + HANG_UP_MS, signal);
      }
    } finally {
      this.medium.setSpeed(CONTENTION.baud);
      this.#deaf = false;
    }
  }

  #connection(): LapConnection | undefined {
    return this.#latest?.state === 'ended' ? undefined : this.#latest;
  }

  /** Media sense. It also ends when a peer connects. */
  async #whenFree(signal: AbortSignal): Promise<void> {
    const deadline = this.medium.clock.now() + LONGEST_BUSY_MS;
    while (this.medium.busyFor > 0 && !this.#connection()) {
      if (this.medium.clock.now() > deadline) throw mediumBusy();
      await this.medium.wait(1 + this.owner.random(BACKOFF_MS), signal);
    }
  }

  #receive(bytes: Buffer): void {
    if (this.#deaf) return;
    const frame = decodeFrame(bytes);
    const { type, command, info } = frame;
    const connection = this.#connection();
    if (frame.connection === BROADCAST && type === 'SNRM' && command) {
      const request = decodeAddressed(info);
      if (request?.destination === this.#discovery.address) this.#called(request);
    } else if (connection) {
      connection.receive(frame);
    } else if (frame.connection === BROADCAST && type === 'XID') {
      const xid = this.#call ? undefined : decodeXid(info);
      if (xid) this.#discovery.receive(xid, command);
    } else if (frame.connection === BROADCAST && type === 'TEST') {
      if (command && frame.final && !this.#call && !this.#discovery.searching) this.#tested(decodeAddressed(info));
    } else if (frame.connection === this.#call?.address && !command) {
      if (type === 'DM') this.#call.answer('refused');
      if (type === 'UA') this.#accepted(this.#call, decodeAddressed(info));
    }
  }

  /** Sends a TEST frame's data back, which is how tools such as irdaping check the beam. */
  #tested(test?: Addressed): void {
    const { address } = this.#discovery;
    if (!test || (test.destination !== address && test.destination !== EVERY_DEVICE)) return;
    const rest = test.rest.length <= LONGEST_TEST ? test.rest : Buffer.alloc(0);
    const info = encodeAddressed({ source: address, destination: test.source, rest });
    this.medium.send([encodeFrame({ type: 'TEST', connection: BROADCAST, command: false, final: true, info })]);
  }

  #accepted({ peer, address, preferences }: Call, answer?: Addressed): void {
    if (answer?.source !== peer.address) return;
    this.#connected(new Primary(this.medium, address, negotiate(preferences, decodeOffer(answer.rest))), peer);
  }

  #called({ source, destination, rest }: Addressed): void {
    const address = (rest[0] ?? 0) >> 1;
    // Where two stations call each other at once, the one with the lower address gives way.
    const outranked = this.#call !== undefined && source < destination;
    if (address === 0 || address === BROADCAST || outranked || this.#discovery.searching) return;
    // A caller that missed our answer calls again. Anyone else waits until the connection is over.
    const connection = this.#connection();
    if (connection && (connection.state !== 'new' || connection.isPrimary)) return;
    connection?.end();

    const preferences = this.#call?.preferences ?? this.owner.preferences();
    const theirs = decodeOffer(rest.subarray(1));
    const offer = encodeOffer(offerOf(preferences, theirs));
    const info = encodeAddressed({ source: destination, destination: source, rest: offer });
    this.medium.send([encodeFrame({ type: 'UA', connection: address, command: false, final: true, info })]);
    const peer = this.#call?.peer.address === source ? this.#call.peer : this.#discovery.sighting(source);
    this.#connected(new Secondary(this.medium, address, negotiate(preferences, theirs)), peer);
  }

  #connected(connection: LapConnection, peer: Sighting): void {
    this.#latest = connection;
    this.owner.onConnection(connection, peer);
    this.#call?.answer('connected');
  }
}
