import { brokeProtocol } from '../failures';
import { LapConnection } from './connection';
import type { Frame } from './frame';

/** The station that accepted the connection. It speaks only when polled (IrLAP 6.12.4). */
export class Secondary extends LapConnection {
  readonly isPrimary = false;

  wake(): void {
    // Nothing can be done before the next poll.
  }

  protected handle({ type, final }: Frame): void {
    if (type === 'SNRM') this.disconnect(brokeProtocol('reset the link, which can lose data'));
    if (!final) return;
    if (type === 'DISC') this.disconnect();
    this.turnTimer.start(this.terms.turnaround, () => {
      this.sendTurn(type === 'DISC' ? [{ type: 'UA' }] : this.framesToSend());
      if (type === 'DISC') this.end();
    });
  }
}
