import type { Duplex } from 'node:stream';
import { toObexError } from '../../errors';
import type { Link } from '../../link';
import type { Listener, ListenOptions } from '../transport';
import { borrowPort } from './link';
import type { PortOptions } from './port/port';

/** Serves one link after another on an open port. A line does not announce a peer, so each link starts with its first bytes. */
export function listenOn(
  port: Duplex & { close(): Promise<void> },
  line: PortOptions,
  { onLink, onDown }: Pick<ListenOptions, 'onLink' | 'onDown'>,
): Listener {
  let link: Link | undefined;
  let closed = false;

  function awaitPeer(): void {
    if (!closed) port.once('data', admit).resume();
  }

  function admit(bytes: Buffer): void {
    link = borrowPort(port, line, awaitPeer);
    link.stream.push(bytes);
    onLink(link);
  }

  port.on('error', (error) => {
    if (!closed) onDown(toObexError(error, 'OBEX_LINK_LOST'));
  });
  awaitPeer();

  return {
    description: line.path,
    async close() {
      closed = true;
      port.off('data', admit);
      await link?.close();
      await port.close();
    },
  };
}
