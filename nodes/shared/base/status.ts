import type { Node, NodeStatus } from 'node-red';
import type { ObexError } from '../../../lib/errors';
import type { Peer } from '../../../lib/link';

const MIN_INTERVAL_MS = 250;
export const MAX_TEXT_LENGTH = 60;

/** What a Status node finds in `msg.status` beside the text, for a dashboard. */
export interface TransferFields {
  name?: string;
  bytes?: number;
  total?: number;
  peer?: Peer;
}

/** A node's status line. It changes a few times a second at most, and always ends on the latest state. */
export class Status {
  #latest: NodeStatus = {};
  #shown = this.#latest;
  #pause?: NodeJS.Timeout;
  #closed = false;

  constructor(private readonly node: Node) {
    node.on('close', () => {
      this.#closed = true;
      clearTimeout(this.#pause);
      node.status({});
    });
  }

  ready(text: string, fields?: TransferFields): void {
    this.#show({ fill: 'green', shape: 'dot', text, ...fields });
  }

  busy(text: string, fields?: TransferFields): void {
    this.#show({ fill: 'blue', shape: 'dot', text, ...fields });
  }

  waiting(text: string): void {
    this.#show({ fill: 'yellow', shape: 'ring', text });
  }

  idle(text: string): void {
    this.#show({ fill: 'grey', shape: 'ring', text });
  }

  failed(error: ObexError): void {
    this.#show({ fill: 'red', shape: 'ring', text: error.message });
  }

  clearFailure(): void {
    if (this.#latest.fill === 'red') this.#show({});
  }

  #show(status: NodeStatus): void {
    if (this.#closed) return;
    this.#latest = status;
    if (!this.#pause) this.#publish();
  }

  #publish(): void {
    this.#pause = undefined;
    if (this.#shown === this.#latest) return;
    this.#shown = this.#latest;
    const { text } = this.#shown;
    const tooLong = text !== undefined && text.length > MAX_TEXT_LENGTH;
    this.#pause = setTimeout(() => this.#publish(), MIN_INTERVAL_MS).unref();
    this.node.status(tooLong ? { ...this.#shown, text: `${text.slice(0, MAX_TEXT_LENGTH - 1)}…` } : this.#shown);
  }
}
