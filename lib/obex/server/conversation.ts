import { ObexError } from '../../errors';
import { fromHeaders, toHeaders } from '../objects/attributes';
import type { Channel } from '../channel/channel';
import { Incoming } from '../objects/incoming';
import { describeResponse, isFinalResponse, isSuccess, type Operation, operationOf, ResponseCode } from '../wire/codes';
import { describeHeader, type Header } from '../wire/headers';
import { isFinal, type Packet } from '../wire/packet';
import { asksToWait, enablesSrm, SRM_ENABLE } from '../wire/srm';
import { refusal, type Reply, type ServerConnection, type ServerOptions, type ServerRequest } from './options';

/** The client has left an operation for another request, which is to be served next. */
export class Abandoned extends Error {
  constructor(readonly request: Packet) {
    super('The client abandoned the operation.');
  }
}

export function notImplemented(what: string): ObexError {
  return refusal(ResponseCode.notImplemented, `This server does not offer ${what}.`);
}

export function responseCodeOf({ code = ResponseCode.success }: Reply): number {
  if (isFinalResponse(code)) return code;
  throw new ObexError('OBEX_BAD_INPUT', `${code} is not an OBEX response code that can end a request.`);
}

/** The packets of one operation, on the server's side. */
export class Conversation {
  readonly incoming: Incoming;
  /** The latest request packet. */
  packet: Packet;
  /** Fixed fields and headers that the next response must start with. */
  fields?: Buffer;
  leading: Header[] = [];
  /** The code of the response that ended the operation. */
  finalCode?: number;
  readonly #srm: boolean;
  #continued = false;
  #request?: { value: ServerRequest; headerCount: number };

  constructor(
    readonly channel: Channel,
    readonly operation: Operation | undefined,
    first: Packet,
    private readonly connection: ServerConnection,
    private readonly options: ServerOptions,
  ) {
    this.packet = first;
    // Elsewhere, as in CONNECT, Length speaks of more than one object.
    this.incoming = new Incoming(operation === 'put' ? options.maxSize : Infinity);
    // Stacks disagree on whether the packets of a long GET request are answered under SRM, so that goes in lock-step.
    const canStream = operation === 'put' || isFinal(first);
    this.#srm = canStream && options.srm !== false && channel.link.allowsStreaming === true && enablesSrm(first);
  }

  /** The request, with all the headers so far. */
  get request(): ServerRequest {
    const { headers } = this.incoming;
    if (this.#request?.headerCount !== headers.length) {
      const attributes = fromHeaders(headers, this.options.headerMask);
      const value = Object.assign(attributes, { connection: this.connection, rawHeaders: headers });
      this.#request = { value, headerCount: headers.length };
    }
    return this.#request.value;
  }

  /** Single Response Mode is agreed, and the client has not asked for lock-step. */
  get streaming(): boolean {
    return this.#srm && this.#continued && !asksToWait(this.packet);
  }

  /** The protocol's own headers for the next response, if that is a Continue. */
  takeLeading(): Header[] {
    const leading = this.#srm && !this.#continued ? [SRM_ENABLE, ...this.leading] : this.leading;
    this.leading = [];
    return leading;
  }

  send(packet: Packet, more = false): void {
    if (packet.code === ResponseCode.continue) this.#continued = true;
    else this.finalCode = packet.code;
    this.channel.send(packet, more);
  }

  sendContinue(): Promise<void> {
    this.send({ code: ResponseCode.continue, headers: this.takeLeading() });
    return this.channel.drained();
  }

  /** Takes the operation's next packet. */
  async next(): Promise<Packet> {
    const packet = await this.channel.receive();
    const operation = operationOf(packet.code);
    const startsAnew = operation === 'abort' || operation === 'connect' || operation === 'disconnect';
    if (startsAnew || this.channel.takeInterruption()) throw new Abandoned(packet);
    this.packet = packet;
    if (operation !== this.operation) {
      throw refusal(ResponseCode.badRequest, 'The client began another request in the middle of this one.');
    }
    return packet;
  }

  /** Takes the rest of a request that is all headers. */
  async readToFinal(): Promise<ServerRequest> {
    while (!isFinal(this.packet)) {
      await this.sendContinue();
      this.incoming.add(await this.next());
    }
    return this.request;
  }

  /** Ends the operation, with as many of the reply's headers as fit. Gives whether that was a success. */
  reply(answer: unknown): boolean {
    const reply = (answer ?? {}) as Reply;
    const code = responseCodeOf(reply);
    const packet = { code, fields: this.fields, headers: isSuccess(code) ? [...this.leading] : [] };
    for (const header of toHeaders(reply)) {
      packet.headers.push(header);
      if (this.channel.fits(packet)) continue;
      packet.headers.pop();
      this.report(new ObexError('OBEX_BAD_INPUT', `The response had no room for ${describeHeader(header.id)}.`));
    }
    this.send(packet);
    return isSuccess(code);
  }

  /** Ends the operation early, where Success would be a lie. */
  decline(reply: Reply): void {
    if (isSuccess(responseCodeOf(reply))) throw new ObexError('OBEX_BAD_INPUT', 'To accept an object, give a sink.');
    this.reply(reply);
  }

  /** Ends the operation because of `error`. */
  refuse(error: ObexError): void {
    const { responseCode = ResponseCode.internalError } = error;
    const code = isFinalResponse(responseCode) && !isSuccess(responseCode) ? responseCode : ResponseCode.internalError;
    this.reply({ code, description: error.description });
    const message = `${error.message} The client was told ${describeResponse(code)}.`;
    this.report(new ObexError(error.code, message, { responseCode: code, cause: error.cause }));
  }

  report(error: ObexError): void {
    this.options.onError?.(error, this.connection, this.request);
  }

  reportProgress(progress = this.incoming.progress): void {
    this.options.onProgress?.(progress, this.request);
  }
}
