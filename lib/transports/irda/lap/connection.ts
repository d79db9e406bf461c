import type { ObexError } from '../../../errors';
import { Timer } from '../clock';
import { beamLost, brokeProtocol, silentAfterSetup } from '../failures';
import { CONTENTION, type Medium } from '../line/medium';
import { encodeFrame, type Frame, type OutgoingFrame } from './frame';
import type { Terms } from './parameters';
import { Window } from './window';

/** Time for three polls. A secondary whose UA was lost must be back at 9600 while the primary still calls. */
const FIRST_FRAME_MS = 1400;
/** Time for three requests to disconnect. */
const DISCONNECT_MS = 1600;

/** The layer above. It is asked for data only when there is a turn to fill, so nothing queues here. */
export interface LapUser {
  nextFrame(size: number): Buffer | undefined;
  /** The peer has `info`, which is a buffer that `nextFrame` returned. */
  acknowledged(info: Buffer): void;
  receive(info: Buffer): void;
  /** Without an error, one side asked for it. */
  ended(error?: ObexError): void;
}

export type TurnFrame = Pick<OutgoingFrame, 'type' | 'ns' | 'info'>;

/** What primary and secondary share: reliable, ordered frames, and noticing that the peer is gone (IrLAP 6.12). */
export abstract class LapConnection {
  abstract readonly isPrimary: boolean;
  user?: LapUser;
  state: 'new' | 'open' | 'closing' | 'ended' = 'new';
  readonly ended: Promise<void>;

  /** Runs out when this station should next send. */
  protected readonly turnTimer: Timer;
  readonly #lossTimer: Timer;
  readonly #window: Window;
  #peerBusy = false;
  #error?: ObexError;
  #resolveEnded?: () => void;

  constructor(
    protected readonly medium: Medium,
    private readonly address: number,
    readonly terms: Terms,
  ) {
    this.ended = new Promise((resolve) => (this.#resolveEnded = resolve));
    this.turnTimer = new Timer(medium.clock);
    this.#lossTimer = new Timer(medium.clock);
    this.#window = new Window(terms.window);
    medium.setSpeed(terms.baud);
    this.#lossTimer.start(FIRST_FRAME_MS, () => {
      // The secondary may have heard a poll all the same, and would then stay at this speed until told otherwise.
      if (this.isPrimary) this.disconnect(silentAfterSetup(terms.baud));
      else this.end(silentAfterSetup(terms.baud));
    });
  }

  /** Tells that the user has something to send. */
  abstract wake(): void;
  protected abstract handle(frame: Frame): void;

  receive(frame: Frame): void {
    // A frame that goes the way that ours do is our own, echoed by the dongle.
    if (frame.connection !== this.address || frame.command === this.isPrimary) return;
    if (frame.final && this.state !== 'closing' && frame.type !== 'UA') {
      this.state = 'open';
      this.#lossTimer.start(this.terms.lossTime, () => this.end(beamLost(this.terms.lossTime)));
    }
    if (frame.nr !== undefined && this.state !== 'closing') this.#takeNumbered(frame, frame.nr);
    if (this.state !== 'ended') this.handle(frame);
  }

  /** Hangs up at the next turn, without waiting for unsent data. `ended` follows within a bounded time. */
  disconnect(error?: ObexError): void {
    if (this.state === 'closing' || this.state === 'ended') return;
    this.state = 'closing';
    this.#error = error;
    this.#lossTimer.start(DISCONNECT_MS, () => this.end());
    this.wake();
  }

  /** Ends at once, without telling the peer. */
  end(error = this.#error): void {
    if (this.state === 'ended') return;
    this.state = 'ended';
    this.turnTimer.stop();
    this.#lossTimer.stop();
    this.medium.setSpeed(CONTENTION.baud);
    this.user?.ended(error);
    this.#resolveEnded?.();
  }

  /** What there is to say in this turn, if anything. */
  protected framesToSend(): TurnFrame[] {
    if (this.state === 'closing') return [{ type: 'DISC' }];
    if (this.#peerBusy) return [];
    const numbered = this.#window.fill(() => this.user?.nextFrame(this.terms.dataSize));
    return numbered.map((frame) => ({ type: 'I', ...frame }));
  }

  /** Sends `frames`, or a bare acknowledgement if there are none, and gives up the turn. Returns the ms it takes. */
  protected sendTurn(frames: TurnFrame[]): number {
    const turn: TurnFrame[] = frames.length > 0 ? frames : [{ type: 'RR' }];
    const common = { connection: this.address, command: this.isPrimary, nr: this.#window.expected };
    const encoded = turn.map((frame, index) => encodeFrame({ ...common, ...frame, final: index === turn.length - 1 }));
    return this.medium.send(encoded, this.terms.extraBofs);
  }

  /** REJ and SREJ need no more than RR does, because every turn starts from the first frame not acknowledged. */
  #takeNumbered({ type, final, ns, info }: Frame, nr: number): void {
    const acknowledged = this.#window.acknowledge(nr);
    if (!acknowledged) {
      this.disconnect(brokeProtocol('acknowledged a frame that was never sent'));
      return;
    }
    if (final || type === 'RNR') this.#peerBusy = type === 'RNR';
    for (const sent of acknowledged) this.user?.acknowledged(sent);
    if (ns !== undefined && info && this.#window.accept(ns)) this.user?.receive(info);
  }
}
