import { brokeProtocol } from '../failures';
import { LapConnection, type TurnFrame } from './connection';
import type { Frame } from './frame';

/** The station that accepted the connection. It speaks only when polled (IrLAP 6.12.4). */
export class Secondary extends LapConnection {
  readonly isPrimary = false;

  wake(): void {
    // Nothing can be done before the next poll.
  }

  protected handle({ type, final, info }: Frame): void {
    if (type === 'SNRM') this.disconnect(brokeProtocol('reset the link, which can lose data'));
    if (!final) return;
    if (type === 'DISC') this.disconnect();
    this.turnTimer.start(this.terms.turnaround, () => {
      this.sendTurn(this.#answerTo(type, info));
      if (type === 'DISC') this.end();
    });
  }

  #answerTo(type: Frame['type'], info?: Buffer): TurnFrame[] {
    if (type === 'DISC') return [{ type: 'UA' }];
    // Test data that does not fit is left out of the answer.
    if (type === 'TEST') return [{ type, info: info && info.length <= this.terms.dataSize ? info : undefined }];
    return this.framesToSend();
  }
}
