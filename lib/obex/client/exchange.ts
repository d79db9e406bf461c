import { ObexError, toObexError } from '../../errors';
import { fromHeaders } from '../objects/attributes';
import { answerChallenge, readChallenge } from '../session/auth';
import type { Channel } from '../channel/channel';
import { Incoming } from '../objects/incoming';
import type { Progress } from '../objects/object';
import { doesNotFit, Outgoing, type Part } from '../objects/outgoing';
import { byteLength } from '../wire/byte-queue';
import { FINAL, isSuccess, Opcode, ResponseCode } from '../wire/codes';
import { type Header, HeaderId, optionalHeader } from '../wire/headers';
import type { Packet } from '../wire/packet';
import { asksToWait, enablesSrm, SRM_ENABLE } from '../wire/srm';
import type { Response } from './options';
import { refusalError } from './refusal';
import { aborted, type ConnectionState, kindOf, type Request, unconfirmed } from './request';

/** How long an abort may take before the link is closed instead. */
const ABORT_GRACE_MS = 5000;
/** A peer that only ever says Continue would hold the connection for good. */
const MAX_EMPTY_RESPONSES = 4096;

/** One operation, from its first request packet to its last response. It leaves the link in step, or closed. */
export class Exchange {
  readonly #channel: Channel;
  readonly #incoming: Incoming;
  /** `open`: the peer is inside this operation. `due`: it owes an answer too. */
  #peer: 'idle' | 'open' | 'due' = 'idle';
  #srm?: boolean;
  #streaming = false;
  #finalSent = false;
  /** The packets sent since the last response. */
  #unanswered = 0;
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
      return await this.#receiveResponse(await this.#sendAndAuthenticate(outgoing), outgoing.progress);
    } catch (thrown) {
      const error = toObexError(thrown);
      const isInDoubt = this.#finalSent && this.#peer !== 'idle' && this.#changesPeer();
      await this.#recover(error);
      throw isInDoubt ? unconfirmed(this.request, error) : this.#blameSrm(error);
    } finally {
      clearTimeout(this.#grace);
      outgoing?.close();
    }
  }

  async #sendAndAuthenticate(outgoing: Outgoing): Promise<Packet> {
    const response = await this.#sendRequest(outgoing, []);
    const challenge =
      response.code === ResponseCode.unauthorized && !this.#hasPacketsInFlight() && readChallenge(response.headers);
    const answer = challenge && (await this.#channel.whileUp(answerChallenge(challenge, this.connection.auth)));
    return answer && outgoing.rewind() ? this.#sendRequest(outgoing, [answer]) : response;
  }

  /** Resolves with the answer to the last packet, or with an earlier refusal. */
  async #sendRequest(outgoing: Outgoing, authentication: Header[]): Promise<Packet> {
    const { opcode, fields, object, required = [], onProgress } = this.request;
    const isPut = opcode === Opcode.put;
    // The connection ID comes first, and never beside a Target (IrOBEX 1.3, section 2.2.11).
    const id = optionalHeader(HeaderId.connectionId, object.target ? undefined : this.connection.connectionId);
    const opening = await this.#open(outgoing, [...id, ...authentication, ...required]);
    for (;;) {
      const { last, headers, body, endOfBody, lent } = opening.shift() ?? (await outgoing.next());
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

  /** The first packets of the request. */
  async #open(outgoing: Outgoing, leading: Header[]): Promise<Part[]> {
    const { opcode, object } = this.request;
    const offerSrm = this.connection.offerSrm && (opcode === Opcode.get || object.body !== undefined);
    this.#srm = this.#streaming = this.#finalSent = false;
    const first = await outgoing.next(offerSrm ? [...leading, SRM_ENABLE] : leading);
    // Under SRM, some servers answer each packet of a long GET request, and Android does not.
    if (offerSrm && opcode === Opcode.get && !first.last && outgoing.rewind()) return [await outgoing.next(leading)];
    if (offerSrm) this.#srm = undefined;
    // BlueCove takes a PUT of one packet for a delete, body or not. It never accepts SRM.
    if (!first.last || !first.body || this.connection.srmOutcome === 'accepted') return [first];
    return [
      { headers: first.headers, last: false },
      { ...first, headers: [] },
    ];
  }

  async #receiveResponse(first: Packet, sent: Progress): Promise<Response> {
    const { opcode, what, sink, headerMask, onProgress } = this.request;
    const incoming = this.#incoming;
    for (let response = first, empty = 0; ; response = await this.#receive()) {
      const { code, body } = response;
      if (code !== ResponseCode.continue && !isSuccess(code)) {
        throw refusalError(
          response,
          this.#channel.link.peer.address,
          what,
          kindOf(this.request, this.connection, sent),
        );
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
      if (empty > MAX_EMPTY_RESPONSES)
        throw new ObexError('OBEX_PROTOCOL', 'The device keeps answering, but never sends the file.');
      if (this.#aborted) throw aborted();
      if (!this.#streaming) this.#send({ code: opcode | FINAL, headers: [] });
    }
  }

  #send(packet: Packet, more = false): void {
    if (this.#aborted) throw aborted();
    this.#channel.signal.throwIfAborted();
    this.#channel.send(packet, more);
    this.#unanswered++;
    this.#peer = 'open';
  }

  async #receive(): Promise<Packet> {
    this.#peer = 'due';
    const response = await this.#channel.receive();
    if (response.code < ResponseCode.continue) {
      throw new ObexError(
        'OBEX_PROTOCOL',
        'The device answered with something that is no OBEX response. Check the port or channel.',
      );
    }
    const continues = response.code === ResponseCode.continue;
    this.#peer = continues ? 'open' : 'idle';
    if (this.#srm === undefined) {
      this.#srm = continues && enablesSrm(response);
      if (this.connection.srmOutcome !== 'accepted') this.connection.srmOutcome = this.#srm ? 'accepted' : 'declined';
    }
    if (continues) this.#unanswered = 0;
    if (continues) this.#streaming = this.#srm && !asksToWait(response);
    return response;
  }

  /** A peer that refuses a streamed PUT may go on to answer each packet that was still on its way. */
  #hasPacketsInFlight(): boolean {
    return this.#streaming && this.request.opcode === Opcode.put && !(this.#finalSent && this.#unanswered === 1);
  }

  /** BlueCove hangs up on a header that it does not know. */
  #blameSrm(error: ObexError): ObexError {
    const wasFirstOffer = this.#srm === undefined && this.#unanswered > 0 && !this.connection.srmOutcome;
    if (error.code !== 'OBEX_LINK_LOST' || !wasFirstOffer) return error;
    this.connection.srmOutcome = 'hung-up';
    const advice = 'If it always ends here, turn off Single Response Mode (srm), which some devices hang up on.';
    return new ObexError(error.code, `${error.message} ${advice}`, { cause: error });
  }

  #changesPeer(): boolean {
    return this.request.opcode === Opcode.put || this.request.opcode === Opcode.action;
  }

  async #recover(error: ObexError): Promise<void> {
    let inStep = this.#peer === 'idle' && !this.#hasPacketsInFlight();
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
