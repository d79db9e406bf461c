import type { NodeAPI } from 'node-red';

/**
 * Knows when a deploy is under way. One that restarts only the changed nodes leaves a server running while the node
 * after it is gone, and Node-RED drops what is sent to that node meanwhile.
 */
export class DeployWatch {
  /** How many deploys have begun. */
  count = 0;
  #ended?: Promise<void>;
  #end?: () => void;

  constructor(private readonly events: NodeAPI['events']) {
    // Each server node adds a listener, which must not set off Node's warning of a leak.
    this.#allowListeners(1);
    events.on('flows:stopping', this.#onStopping).on('flows:started', this.#onStarted);
  }

  /** While a deploy is under way, a promise of its end. */
  get ended(): Promise<void> | undefined {
    return this.#ended;
  }

  close(): void {
    this.events.off('flows:stopping', this.#onStopping).off('flows:started', this.#onStarted);
    this.#allowListeners(-1);
    this.#onStarted();
  }

  readonly #onStopping = (): void => {
    this.count++;
    this.#ended ??= new Promise((resolve) => (this.#end = resolve));
  };

  readonly #onStarted = (): void => {
    this.#ended = undefined;
    this.#end?.();
  };

  #allowListeners(more: number): void {
    const limit = this.events.getMaxListeners();
    if (limit > 0) this.events.setMaxListeners(limit + more);
  }
}
