import { ObexError, toObexError } from '../../errors';
import { ObexClient } from '../../obex/client/client';
import { type ClientOptions, type ConnectRequest, DEFAULT_CLIENT_TIMEOUT_MS } from '../../obex/client/options';
import { connectParameters, type Service, SERVICE_TARGETS } from '../../services';
import type { Settings } from '../../settings';
import { openLink } from '../../transports/registry';

export interface ConnectionOptions extends ClientOptions, ConnectRequest {
  /** Gives the Target, unless `target` is set. `push` is the default. */
  service?: Service;
  /** Ends the attempt to connect. */
  signal?: AbortSignal;
}

/** Opens a link by its link fields, such as `{ transport: 'tcp', host, port }`, and connects over it. */
export async function connect(link: Settings, options: ConnectionOptions = {}): Promise<ObexClient> {
  const { service = 'push', timeoutMs = DEFAULT_CLIENT_TIMEOUT_MS, signal } = options;
  const attempt = new AbortController();
  const cancel = (): void => {
    const reason: unknown = signal?.reason;
    attempt.abort(reason instanceof ObexError ? reason : new ObexError('OBEX_ABORTED', 'Connecting was aborted.'));
  };
  const timer = setTimeout(() => {
    const message = `The device could not be reached within ${timeoutMs / 1000} s. Check that it is on and in reach.`;
    attempt.abort(new ObexError('OBEX_TIMEOUT', message));
  }, timeoutMs);
  if (signal?.aborted) cancel();
  signal?.addEventListener('abort', cancel);
  let opened;
  try {
    opened = await openLink(link, { service, signal: attempt.signal });
    clearTimeout(timer);
    attempt.signal.throwIfAborted();
    const client = new ObexClient(opened, options);
    attempt.signal.addEventListener('abort', () => void client.close(toObexError(attempt.signal.reason)));
    const target = options.target ?? opened.target ?? SERVICE_TARGETS[service];
    await client.connect({ ...options, target, appParams: options.appParams ?? connectParameters(service, opened) });
    return client;
  } catch (error) {
    await opened?.close();
    throw toObexError(error);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
  }
}
