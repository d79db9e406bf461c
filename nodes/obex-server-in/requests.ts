import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Node } from 'node-red';
import { ObexError } from '../../lib/errors';
import type { Notice } from '../../lib/gateway/server/notice';
import type { Answer } from '../../lib/gateway/server/receiver';
import { ResponseCode } from '../../lib/obex/wire/codes';
import { DeployWatch } from './deploys';
import { type Output, outputSetting, payloadOf } from './output';
import { takingOver } from '../shared/message/handover';
import { attributeFields, withObex } from '../shared/message/message';
import type { Message, NodeContext } from '../shared/base/node';

/** A request that an `obex-server-in` has sent into the flow, and that an `obex-server-out` is to answer. */
export interface WaitingRequest {
  notice: Notice;
  answer: (answer: Answer) => void;
  fail: (error: unknown) => void;
}

/** Messages carry only the key, since they are cloned at a forked wire. */
const waiting = new Map<unknown, WaitingRequest>();

export function findRequest(msg: Message): WaitingRequest | undefined {
  return waiting.get(msg.obexRequest);
}

function toMessage(notice: Notice, payload: unknown): Message {
  const { operation, attributes, folder, peer, userId, sentName, destName, create, recovered, filename } = notice;
  const msg: Message = {};
  if (payload !== undefined) msg.payload = payload;
  if (filename) msg.filename = filename;
  return withObex(msg, { operation }, attributeFields(attributes), {
    folder,
    peer,
    userId,
    sentName,
    destName,
    create,
    recovered,
  });
}

/** Sends one node's requests into its flow. */
export class RequestOutlet {
  readonly #own = new Set<WaitingRequest>();
  #stopped?: ObexError;
  readonly #node: Node;
  readonly #deploys: DeployWatch;
  readonly #output: Output;

  /** With `replyTimeoutMs`, the flow answers each request. `onChange` tells that `obstacle` has changed. */
  constructor(
    { RED, node, config }: NodeContext,
    private readonly replyTimeoutMs?: number,
    onChange?: () => void,
  ) {
    this.#node = node;
    this.#output = outputSetting(config);
    this.#deploys = new DeployWatch(RED.events, onChange);
    node.on('close', () => this.#stop());
  }

  /** Why requests are refused for now, if they are. */
  get obstacle(): ObexError | undefined {
    return this.#deploys.stall;
  }

  async notify(notice: Notice, signal?: AbortSignal): Promise<Answer> {
    const payload = await payloadOf(notice, this.#output).catch((error: unknown) => {
      // It stays in the inbox, so the flow must hear of it even if it cannot be loaded.
      if (!notice.recovered) throw error;
    });
    for (;;) {
      while (this.#deploys.isUnderWay) await this.#deploys.over({ patient: notice.recovered });
      if (this.#stopped) throw this.#stopped;
      signal?.throwIfAborted();
      if (this.replyTimeoutMs !== undefined && !notice.recovered)
        return this.#ask(notice, payload, this.replyTimeoutMs, signal);
      const { count } = this.#deploys;
      const msg = toMessage(notice, payload);
      this.#node.send(msg);
      // Node-RED delivers on the next turn, to nodes that a deploy may have stopped by then.
      await nextTurn();
      const storing = takingOver(msg);
      if (storing) return storing.then(() => ({}));
      if (count === this.#deploys.count && !this.#isStopped()) return {};
    }
  }

  #stop(): void {
    this.#deploys.close();
    const { serviceUnavailable: responseCode } = ResponseCode;
    const message =
      'The flow was stopped before it had the request. A new file in an inbox stays, and comes out at the next start.';
    this.#stopped = new ObexError('OBEX_CLOSED', message, { responseCode });
    for (const request of this.#own) request.fail(this.#stopped);
  }

  #isStopped(): boolean {
    return this.#stopped !== undefined;
  }

  async #ask(notice: Notice, payload: unknown, timeoutMs: number, signal?: AbortSignal): Promise<Answer> {
    const key = randomUUID();
    const request: WaitingRequest = { notice, answer: () => undefined, fail: () => undefined };
    const answered = new Promise<Answer>((answer, fail) => Object.assign(request, { answer, fail }));
    const onAbort = (): void => request.fail(signal?.reason);
    const timer = setTimeout(() => request.fail(unanswered(timeoutMs)), timeoutMs);
    signal?.addEventListener('abort', onAbort);
    waiting.set(key, request);
    this.#own.add(request);
    try {
      this.#node.send({ ...toMessage(notice, payload), obexRequest: key });
      return await answered;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
      waiting.delete(key);
      this.#own.delete(request);
    }
  }
}

function unanswered(timeoutMs: number): ObexError {
  const message = `The flow did not answer within ${timeoutMs / 1000} s. Lead every path to an obex-server-out node.`;
  return new ObexError('OBEX_TIMEOUT', message, { responseCode: ResponseCode.serviceUnavailable });
}
