import { brokeProtocol } from '../failures';
import type { Medium } from '../line/medium';
import { LapConnection, type TurnFrame } from './connection';
import type { Frame } from './frame';
import type { Terms } from './parameters';

/** Lets the secondary and its dongle reach the new speed before the first poll. */
const SPEED_CHANGE_MS = 50;
/** The F-timer: how long the secondary may keep the turn. */
const ANSWER_MS = 500;
/** Escaping can double a turn's length, so an answer that is still arriving gets this much longer. */
const OVERRUN_MS = 500;
const OVERRUN_STEP_MS = 20;
/** The secondary can speak only when polled. Polls slow down from the first to the second while nothing happens. */
const FIRST_IDLE_MS = 5;
const LONGEST_IDLE_MS = 160;

/** The station that made the connection. It polls, and it alone recovers a lost turn (IrLAP 6.12.3). */
export class Primary extends LapConnection {
  readonly isPrimary = true;
  #idlePause = 0;
  #resting = false;
  #hungUp = false;

  constructor(medium: Medium, address: number, terms: Terms) {
    super(medium, address, terms);
    this.turnTimer.start(SPEED_CHANGE_MS, () => this.#poll([]));
  }

  wake(): void {
    if (this.#resting && this.state !== 'ended') this.turnTimer.start(0, () => this.#poll(this.framesToSend()));
  }

  protected handle({ type, final }: Frame): void {
    if (type === 'DM' || (type === 'UA' && this.#hungUp)) this.end();
    // Any other UA is a second answer to SNRM, which does not pass the turn.
    if (type === 'DM' || type === 'UA') return;
    if (type === 'DISC') this.disconnect();
    if (type === 'FRMR') this.disconnect(brokeProtocol('rejected a frame'));
    if (type === 'SNRM') this.disconnect(brokeProtocol('asked to reset the link, which can lose data'));
    if (type === 'I') this.#idlePause = 0;
    if (!final) return;
    this.#resting = false;
    this.turnTimer.start(this.terms.turnaround, () => this.#takeTurn());
  }

  #takeTurn(): void {
    const frames = this.framesToSend();
    const pause = frames.length > 0 ? 0 : this.#idlePause;
    this.#idlePause = Math.min(Math.max(2 * pause, FIRST_IDLE_MS), LONGEST_IDLE_MS);
    this.#resting = pause > 0;
    if (!this.#resting) this.#poll(frames);
    else this.turnTimer.start(pause, () => this.#poll(this.framesToSend()));
  }

  #poll(frames: TurnFrame[]): void {
    this.#resting = false;
    this.#hungUp = this.state === 'closing';
    if (frames.length > 0) this.#idlePause = 0;
    const duration = this.sendTurn(this.#hungUp ? this.framesToSend() : frames);
    this.turnTimer.start(duration + ANSWER_MS, () => this.#answerOverdue(OVERRUN_MS));
  }

  /** Either the poll or the answer was lost. An empty poll finds out which, at little cost. */
  #answerOverdue(grace: number): void {
    const mayBeArriving = this.medium.receiving || (this.medium.holdsFrames && this.state === 'open');
    if (this.medium.sending) this.turnTimer.start(ANSWER_MS, () => this.#answerOverdue(grace));
    else if (grace <= 0 || !mayBeArriving) this.#poll([]);
    else this.turnTimer.start(OVERRUN_STEP_MS, () => this.#answerOverdue(grace - OVERRUN_STEP_MS));
  }
}
