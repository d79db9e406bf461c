import type { Duplex } from 'node:stream';
import { ObexError } from '../../../errors';

/** More than any reply needs, so that a device that never stops talking costs no memory. */
const MAX_HEARD = 4096;

/** Turn-by-turn talk on a port, outside OBEX. Bytes are Latin-1 text. Each turn forgets what came before it. */
export class Conversation {
  constructor(
    private readonly port: Duplex,
    private readonly signal: AbortSignal,
  ) {}

  /** Sends `text`, and resolves with the first thing that `interpret` makes of the reply, or undefined if time runs out. */
  async ask<Result>(
    text: string,
    milliseconds: number,
    interpret: (heard: string) => Result | undefined,
  ): Promise<Result | undefined> {
    const { port, signal } = this;
    const { result } = await new Promise<{ result?: Result }>((resolve) => {
      let heard = '';
      const end = (outcome?: Result): void => {
        clearTimeout(timer);
        port.off('data', hear).off('close', stop).pause();
        signal.removeEventListener('abort', stop);
        resolve({ result: outcome });
      };
      const stop = (): void => end();
      const hear = (bytes: Buffer): void => {
        heard = (heard + bytes.toString('latin1')).slice(-MAX_HEARD);
        const outcome = interpret(heard);
        if (outcome !== undefined) end(outcome);
      };
      const timer = setTimeout(stop, milliseconds);
      if (signal.aborted || port.destroyed) {
        stop();
        return;
      }
      while (port.read() !== null);
      port.on('data', hear).on('close', stop).resume();
      signal.addEventListener('abort', stop);
      if (text) port.write(text, 'latin1');
    });
    signal.throwIfAborted();
    if (port.destroyed) throw port.errored ?? new ObexError('OBEX_CLOSED', 'The serial port was closed.');
    return result;
  }

  /** Sends `text`, if any, then keeps quiet and drops whatever arrives. */
  async pause(milliseconds: number, text = ''): Promise<void> {
    await this.ask(text, milliseconds, () => undefined);
  }
}
