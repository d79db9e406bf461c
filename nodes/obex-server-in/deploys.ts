import type { NodeAPI } from 'node-red';
import { ObexError } from '../../lib/errors';
import { ResponseCode } from '../../lib/obex/wire/codes';

/** Node-RED gives its nodes 15 s to stop. A sender gives up after 50 s or so. */
const LONGEST_DEPLOY_MS = 30_000;

interface RuntimeEvent {
  id?: string;
  payload?: { error?: string };
}

/**
 * Knows when a deploy is under way. One that restarts only the changed nodes leaves a server running while the node
 * after it is gone, and Node-RED drops what is sent to that node meanwhile.
 */
export class DeployWatch {
  /** How many deploys have begun. */
  count = 0;
  /** Why nothing can be handed to the flow, where a deploy has stopped nodes and not started them. */
  stall?: ObexError;
  #isUnderWay = false;
  #timer?: NodeJS.Timeout;
  readonly #waiting: (() => void)[] = [];

  constructor(
    private readonly events: NodeAPI['events'],
    private readonly onChange?: () => void,
  ) {
    // Each server node adds a listener, which must not set off Node's warning of a leak.
    this.#allowListeners(1);
    events.on('flows:stopping', this.#onStopping).on('flows:started', this.#onStarted);
    events.on('runtime-event', this.#onRuntimeEvent);
  }

  /** Resolves once no deploy is under way. Unless it is `patient`, it rejects for one that has stalled. */
  async over({ patient = false } = {}): Promise<void> {
    while (this.#isUnderWay) {
      if (this.stall && !patient) throw this.stall;
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
  }

  get isUnderWay(): boolean {
    return this.#isUnderWay;
  }

  close(): void {
    this.events.off('flows:stopping', this.#onStopping).off('flows:started', this.#onStarted);
    this.events.off('runtime-event', this.#onRuntimeEvent);
    this.#allowListeners(-1);
    this.#onStarted();
  }

  readonly #onStopping = (): void => {
    this.count++;
    this.#isUnderWay = true;
    this.#timer ??= setTimeout(this.#onStall, LONGEST_DEPLOY_MS).unref();
  };

  readonly #onStarted = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#isUnderWay = false;
    this.#setStall(undefined);
  };

  /** A missing node type or module is told this way, and no start follows. */
  readonly #onRuntimeEvent = ({ id, payload }: RuntimeEvent): void => {
    if (id === 'runtime-state' && payload?.error && this.#isUnderWay) this.#onStall();
  };

  readonly #onStall = (): void => {
    const message =
      'Node-RED has not started the last deploy, so files are refused. Mend what it names, and deploy again.';
    this.#setStall(
      this.stall ?? new ObexError('OBEX_BUSY', message, { responseCode: ResponseCode.serviceUnavailable }),
    );
  };

  #setStall(stall: ObexError | undefined): void {
    const isChange = stall !== this.stall;
    this.stall = stall;
    for (const wake of this.#waiting.splice(0)) wake();
    if (isChange) this.onChange?.();
  }

  #allowListeners(more: number): void {
    const limit = this.events.getMaxListeners();
    if (limit > 0) this.events.setMaxListeners(limit + more);
  }
}
