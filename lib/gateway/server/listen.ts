import type { ObexServer } from '../../obex/server/server';
import type { Settings } from '../../settings';
import { openListener } from '../../transports/registry';
import type { Listener, ListenOptions } from '../../transports/transport';

/** Gives `server` every client that arrives at the link fields, such as `{ transport: 'tcp', port }`. */
export function listen<Stored>(
  server: ObexServer<Stored>,
  link: Settings,
  options: Partial<Pick<ListenOptions, 'service' | 'onWarning' | 'onDown'>> = {},
): Promise<Listener> {
  const warn = (error: Error): void => process.emitWarning(error);
  const { service = 'push', onWarning = warn, onDown = warn } = options;
  return openListener(link, { service, onWarning, onDown, onLink: (opened) => server.serve(opened) });
}
