import { randomInt } from 'node:crypto';
import { ObexError } from '../../errors';
import {
  answerChallenge,
  hasAnswer,
  OwnChallenge,
  type PeerChallenge,
  readChallenge,
  unauthorized,
} from '../session/auth';
import { ResponseCode } from '../wire/codes';
import { allBytesOf, type Header, HeaderId, numberOf } from '../wire/headers';
import { identityBytes, identityText } from '../wire/identity';
import { refusal, type ServerOptions } from './options';

/** Decides whom one connection serves: by Target, by connection ID and by password. */
export class Gate {
  readonly who: Buffer | undefined;
  connectionId?: number;
  userId?: string;
  #authenticated = false;
  #wasAdmitted = false;
  #challenge?: OwnChallenge;
  /** Kept across the two CONNECTs, because FOMA phones send it only in the first. */
  #peerChallenge?: PeerChallenge;

  constructor(
    private readonly options: ServerOptions,
    private readonly onWrongPassword: () => void,
  ) {
    this.who = identityBytes(options.who);
  }

  get isAuthenticating(): boolean {
    return this.#challenge !== undefined;
  }

  /** A password is needed, and this connection has never given it. */
  get isStranger(): boolean {
    const { password, verifyPeer } = this.options.auth ?? {};
    return !this.#wasAdmitted && Boolean(password) && verifyPeer !== false;
  }

  /** Why a client may have left when it was challenged. */
  explainLeaving(): ObexError {
    const why = this.#peerChallenge
      ? 'It may want this server to prove the password first, which would help strangers to guess it. Turn that check off in the client.'
      : 'Many phones and programs cannot give one.';
    return unauthorized(`The client left when it was asked for the password. ${why}`);
  }

  /** Forgets the client, though not a challenge that it has yet to answer. */
  reset(): void {
    this.connectionId = this.userId = undefined;
    this.#authenticated = false;
  }

  /** Gives the Target that a CONNECT has reached, or undefined for the inbox. */
  matchTarget(headers: readonly Header[]): Buffer | undefined {
    const { targetChecking = 'if-present' } = this.options;
    const targets = allBytesOf(headers, HeaderId.target).flatMap((bytes) => identityBytes(bytes) ?? []);
    const match = targets.find((target) => this.who?.equals(target));
    const [first] = targets;
    if (match || targetChecking === 'none') return match ?? first;
    if (!first && (targetChecking === 'if-present' || !this.who)) return undefined;
    const asked = first ? `the target ${JSON.stringify(identityText(first.subarray(0, 64)))}` : 'the inbox';
    const offered = this.who ? JSON.stringify(identityText(this.who)) : 'only the inbox (obexftp: -U none -H -S)';
    const message = `The client asked for ${asked}, but this server offers ${offered}. Check Service on both sides.`;
    throw new ObexError('OBEX_NO_SERVICE', message, { responseCode: ResponseCode.notFound });
  }

  issueConnectionId(): number {
    // Some clients read the ID as a signed number, and take a negative one for none.
    return (this.connectionId = randomInt(1, 2 ** 31));
  }

  /** Checks the first packet of any request but CONNECT. */
  checkAddressing(headers: readonly Header[], { mayOmitId = false } = {}): void {
    const { requireConnectionId = true, targetChecking } = this.options;
    if (this.connectionId === undefined) {
      if (targetChecking === 'always' && !mayOmitId) this.matchTarget(headers);
      return;
    }
    const id = numberOf(headers, HeaderId.connectionId);
    const isOptional = mayOmitId || !requireConnectionId || headers.some((header) => header.id === HeaderId.target);
    if (id === undefined ? isOptional : id === this.connectionId) return;
    const problem = id === undefined ? 'left out its connection ID' : 'sent a connection ID that is not its own';
    throw refusal(ResponseCode.serviceUnavailable, `The client ${problem}.`);
  }

  /** Gives the challenge that the client must answer before it is served, or throws if it has answered wrongly. */
  demandPassword(headers: readonly Header[]): Header | undefined {
    const { auth = {} } = this.options;
    this.#peerChallenge = readChallenge(headers) ?? (this.#challenge && this.#peerChallenge);
    if (this.#authenticated || !auth.password || auth.verifyPeer === false) {
      this.#wasAdmitted = true;
      return undefined;
    }
    const challenge = this.#challenge;
    this.#challenge = undefined;
    if (!challenge || !hasAnswer(headers)) {
      this.#challenge = new OwnChallenge({ password: auth.password, userId: auth.userId }, auth);
      return this.#challenge.header;
    }
    const proof = challenge.verify(headers);
    if (!proof) {
      this.onWrongPassword();
      throw unauthorized('The client gave the wrong password or user ID.');
    }
    this.#authenticated = this.#wasAdmitted = true;
    this.userId = proof.userId;
    return undefined;
  }

  /** Our answer to the client's challenge. Only a client that has passed `demandPassword` may have it. */
  answerClient(): Promise<Header | undefined> | undefined {
    return this.#peerChallenge && answerChallenge(this.#peerChallenge, this.options.auth ?? {});
  }
}
