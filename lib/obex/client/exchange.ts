import { ObexError, toObexError } from '../../errors';
import { fromHeaders } from '../objects/attributes';
import { answerChallenge, type AuthOptions, readChallenge } from '../session/auth';
import type { Channel } from '../channel/channel';
import { Incoming } from '../objects/incoming';
import type { BodySink, ObexObject } from '../objects/object';
import { doesNotFit, Outgoing } from '../objects/outgoing';
import { byteLength } from '../wire/byte-queue';
import { FINAL, isSuccess, Opcode, ResponseCode } from '../wire/codes';
import { type Header, HeaderId, optionalHeader } from '../wire/headers';
import type { Packet } from '../wire/packet';
import { asksToWait, enablesSrm, SRM_ENABLE } from '../wire/srm';
import type { OperationOptions, Response } from './options';
import { refusalError } from './refusal';

/** How long an abort may take before the link is closed instead. */
const ABORT_GRACE_MS = 5000;
/** A peer that only ever says Continue would hold the connection for good. */
const MAX_EMPTY_RESPONSES = 4096;

/** What an operation needs to know of its connection. */
export interface ConnectionState {
  channel: Channel;
  auth: AuthOptions;
  offerSrm: boolean;
  connectionId?: number;
}

export interface Request extends OperationOptions {
  opcode: number;
  /** Completes "The peer refused …". */
  what: string;
  object: ObexObject;
  /** Headers that the mask does not apply to. */
  required?: Header[];
  /** Fixed fields. A request that has them must fit in one packet. */
  fields?: Buffer;
  sink?: BodySink<unknown>;
  maxSize?: number;
}

export function aborted(): ObexError {
  return new ObexError('OBEX_ABORTED', 'The operation was aborted.');
}

/** One operation, from its first request packet to its last response. It leaves the link in step, or closed. */
export class Exchange {
  readonly #channel: Channel;
  readonly #incoming: Incoming;
  /** `open`: the peer is inside this operation. `due`: it owes an answer too. */
  #peer: 'idle' | 'open' | 'due' = 'idle';
  #srm?: boolean;
  #streaming = false;
  #finalSent = false;
  #aborted = false;
  #grace?: NodeJS.Timeout;

  constructor(
    private readonly connection: ConnectionState,
    private readonly request: Request,
  ) {
    this.#channel = connection.channel;
    this.#incoming = new Incoming(request.maxSize);
  }

  abort(): void {
    this.#aborted = true;
    this.#startGrace();
  }

  async run(): Promise<Response> {
    let outgoing: Outgoing | undefined;
    try {
      outgoing = new Outgoing(this.#channel, this.request.object, this.request.headerMask);
      return await this.#receiveResponse(await this.#sendAndAuthenticate(outgoing));
    } catch (thrown) {
      const error = toObexError(thrown);
      const unconfirmed = this.#finalSent && this.#peer !== 'idle' && this.#changesPeer();
      await this.#recover(error);
      throw unconfirmed ? this.#unconfirmed(error) : error;
    } finally {
      clearTimeout(this.#grace);
      outgoing?.close();
    }
  }

  async #sendAndAuthenticate(outgoing: Outgoing): Promise<Packet> {
    const response = await this.#sendRequest(outgoing, []);
    const challenge =
      response.code === ResponseCode.unauthorized && !this.#streaming && readChallenge(response.headers);
    const answer = challenge && (await this.#channel.whileUp(answerChallenge(challenge, this.connection.auth)));
    return answer && outgoing.rewind() ? this.#sendRequest(outgoing, [answer]) : response;
  }

  /** Resolves with the answer to the last packet, or with an earlier refusal. */
  async #sendRequest(outgoing: Outgoing, authentication: Header[]): Promise<Packet> {
    const { opcode, fields, object, required = [], onProgress } = this.request;
    const isPut = opcode === Opcode.put;
    const offerSrm = this.connection.offerSrm && (isPut || opcode === Opcode.get);
    this.#srm = offerSrm ? undefined : false;
    this.#finalSent = false;
    // The connection ID comes first, and never beside a Target (IrOBEX 1.3, section 2.2.11).
    const id = optionalHeader(HeaderId.connectionId, object.target ? undefined : this.connection.connectionId);
    let leading = [...id, ...authentication, ...required, ...(offerSrm ? [SRM_ENABLE] : [])];
    for (; ; leading = []) {
      const { last, headers, body, endOfBody, lent } = await outgoing.next(leading);
      const packet = { code: last ? opcode | FINAL : opcode, fields, headers, body, endOfBody, lent };
      if (fields && !(last && this.#channel.fits(packet))) throw doesNotFit('The request', this.#channel);
      const more = this.#streaming && isPut && !last;
      this.#send(packet, more);
      this.#finalSent = last;
      if (body) onProgress?.(outgoing.progress);
      if (more) {
        await this.#channel.writable();
        if (!this.#channel.hasPacket) continue;
      }
      const response = await this.#receive();
      // Windows 2000 and some phones say Success where they mean Continue.
      if (last || !(response.code === ResponseCode.continue || isSuccess(response.code))) return response;
      this.#peer = 'open';
    }
  }

  async #receiveResponse(first: Packet): Promise<Response> {
    const { opcode, what, sink, headerMask, onProgress } = this.request;
    const incoming = this.#incoming;
    for (let response = first, empty = 0; ; response = await this.#receive()) {
      const { code, body } = response;
      if (code !== ResponseCode.continue && !isSuccess(code)) {
        throw refusalError(response, this.#channel.link.peer.address, what);
      }
      incoming.add(response);
      if (sink && body) {
        const written = sink.write(body, incoming.progress.total);
        if (written) await (isSuccess(code) ? written : this.#channel.whileUp(written));
        onProgress?.(incoming.progress);
      }
      if (isSuccess(code)) {
        if (sink) incoming.checkWhole();
        return Object.assign(fromHeaders(incoming.headers, headerMask), { code });
      }
      empty = byteLength(body) > 0 ? 0 : empty + 1;
      if (empty > MAX_EMPTY_RESPONSES) throw new ObexError('OBEX_PROTOCOL', 'The peer never ends its response.');
      if (this.#aborted) throw aborted();
      if (!this.#streaming) this.#send({ code: opcode | FINAL, headers: [] });
    }
  }

  #send(packet: Packet, more = false): void {
    if (this.#aborted) throw aborted();
    this.#channel.signal.throwIfAborted();
    this.#channel.send(packet, more);
    this.#peer = 'open';
  }

  async #receive(): Promise<Packet> {
    this.#peer = 'due';
    const response = await this.#channel.receive();
    if (response.code < ResponseCode.continue) {
      throw new ObexError('OBEX_PROTOCOL', 'The peer answered with something that is no OBEX response.');
    }
    const continues = response.code === ResponseCode.continue;
    this.#peer = continues ? 'open' : 'idle';
    this.#srm ??= continues && enablesSrm(response);
    if (continues) this.#streaming = this.#srm && !asksToWait(response);
    return response;
  }

  #changesPeer(): boolean {
    return this.request.opcode === Opcode.put || this.request.opcode === Opcode.action;
  }

  #unconfirmed(cause: ObexError): ObexError {
    const doubt = `The request ${this.request.what} was sent whole but never answered, so it may have taken effect.`;
    return new ObexError('OBEX_UNCONFIRMED', `${doubt} It is not sent again. ${cause.message}`, { cause });
  }

  async #recover(error: ObexError): Promise<void> {
    // A peer that refuses a streamed PUT may go on to answer each packet that was still on its way.
    const packetsInFlight = this.#streaming && this.request.opcode === Opcode.put && this.#peer === 'idle';
    let inStep = this.#peer === 'idle' && !packetsInFlight;
    if (this.#peer === 'open') inStep = await this.#sendAbort().catch(() => false);
    if (inStep && !this.#channel.signal.aborted) return;
    const message = 'The connection was closed after a failure. Open a new one.';
    await this.#channel.close(new ObexError('OBEX_CLOSED', message, { cause: error }));
  }

  async #sendAbort(): Promise<boolean> {
    this.#startGrace();
    const headers = optionalHeader(HeaderId.connectionId, this.connection.connectionId);
    this.#channel.send({ code: Opcode.abort | FINAL, headers });
    // A streamed GET may have more of its packets on the way, its last one included.
    let mayYetEnd = this.#streaming && this.request.opcode === Opcode.get;
    const { bytes, total = 0 } = this.#incoming.progress;
    for (let received = bytes; ;) {
      const { code, body } = await this.#channel.receive();
      received += byteLength(body);
      if (code === ResponseCode.continue) continue;
      // A bare Success could be the end of the GET, unless bytes are missing. The real answer would then come too late.
      if (!body) return code === ResponseCode.success && (!mayYetEnd || received < total);
      mayYetEnd = false;
    }
  }

  #startGrace(): void {
    this.#grace ??= setTimeout(() => void this.#channel.close(aborted()), ABORT_GRACE_MS);
  }
}
