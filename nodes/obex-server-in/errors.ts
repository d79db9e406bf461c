import type { Node } from 'node-red';
import type { ObexError } from '../../lib/errors';
import { ErrorTally } from '../../lib/gateway/server/error-tally';
import type { ServerConnection, ServerRequest } from '../../lib/obex/server/options';
import type { Settings } from '../../lib/settings';
import { safeName } from '../../lib/storage/names';
import { withObex } from '../shared/message/message';

/** Gives a server's errors to Catch nodes, or to the log where there is none. Those that keep coming are counted. */
export class ErrorOutlet {
  #closed = false;
  readonly #tally = new ErrorTally<Settings | undefined>((error, fields, repeated) => {
    // The Catch nodes are being stopped too.
    if (this.#closed) this.node.warn(error.message);
    else this.node.error(error, fields || repeated ? withObex({}, fields ?? {}, { repeated }) : {});
  });

  constructor(private readonly node: Node) {}

  ofClient(error: ObexError, { operation, folder, peer }: ServerConnection, request?: ServerRequest): void {
    // Clients find out whether a folder exists by trying to enter it.
    if (operation === 'setpath' && error.code === 'OBEX_NOT_FOUND') return;
    // A deploy stops the Catch nodes too.
    if (error.code === 'OBEX_CLOSED') this.node.log(error.message);
    const name = safeName(request?.name);
    this.#tally.add(error, { operation, name, folder, code: error.responseCode, peer: { ...peer } });
  }

  ofListener(error: ObexError): void {
    // It may come before the whole flow has started, and with it the Catch nodes.
    setImmediate(() => this.#tally.add(error, undefined));
  }

  /** The log keeps the reason even if a Catch node takes it, since at a start no editor is open to show it. */
  ofOutage(error: ObexError): void {
    this.node.log(`Not listening. ${error.message}`);
    this.ofListener(error);
  }

  close(): void {
    this.#closed = true;
    this.#tally.close();
  }
}
