import { type ObexError, toObexError } from '../../lib/errors';
import { PersistentListener } from '../../lib/gateway/server/persistent-listener';
import { Receiver } from '../../lib/gateway/server/receiver';
import { serviceHandlers } from '../../lib/gateway/server/service-handlers';
import type { ServerOptions, ServerRequest } from '../../lib/obex/server/options';
import { ObexServer } from '../../lib/obex/server/server';
import { safeName } from '../../lib/storage/names';
import { withObex } from '../shared/message/message';
import { type NodeContext, onClose } from '../shared/base/node';
import { progressDisplay } from '../shared/base/progress';
import { RequestOutlet } from './requests';
import { replyTimeoutMs, serviceOptions } from './service-settings';
import { listenSettings, serverOptions } from './settings';

/** Waits a turn, since Catch nodes exist only once the whole flow has started. */
function raise({ node }: NodeContext, error: ObexError): void {
  setImmediate(() => node.error(error, {}));
}

/** Tells the status line and Catch nodes what the server does. */
function observers({ node, status }: NodeContext): Pick<ServerOptions, 'onError' | 'onProgress'> {
  const displays = new WeakMap<ServerRequest, ReturnType<typeof progressDisplay>>();
  return {
    onError(error, { operation, folder, peer }, request) {
      // Clients find out whether a folder exists by trying to enter it.
      if (operation === 'setpath' && error.code === 'OBEX_NOT_FOUND') return;
      const fields = { operation, name: safeName(request?.name), folder, code: error.responseCode, peer: { ...peer } };
      node.error(error, withObex({}, fields));
    },
    onProgress(progress, request) {
      const display = displays.get(request);
      if (display) display(progress);
      else if (progress.bytes !== progress.total)
        displays.set(request, progressDisplay(status, safeName(request.name)));
    },
  };
}

function start(context: NodeContext): void {
  const { node, config, status } = context;
  const outlet = new RequestOutlet(context, replyTimeoutMs(config));
  const service = serviceOptions(context, (notice, signal) => outlet.notify(notice, signal));
  const receiver = new Receiver(service);
  let place: string | ObexError | undefined;
  const showState = (): void => {
    if (server.connectionCount > 0) status.ready(`${server.connectionCount} connected`);
    else if (typeof place === 'string') status.ready(`listening on ${place}`);
    else if (place) status.failed(place);
  };
  const options = { ...serverOptions(context, service), ...observers(context), onChange: showState };
  const server = new ObexServer(serviceHandlers(receiver, service), options);

  const listener = new PersistentListener(listenSettings(context), {
    service: service.service,
    prepare: () => receiver.prepare(),
    onLink: (link) => server.serve(link),
    onWarning: (error) => node.error(error, {}),
    onUp({ description }) {
      place = description;
      showState();
    },
    onDown(error) {
      // It keeps trying, which is no reason to fill the log.
      if (typeof place !== 'object' || place.message !== error.message) raise(context, error);
      place = error;
      showState();
    },
  });
  onClose(node, () => Promise.all([server.close(), listener.close()]));
}

export function runServer(context: NodeContext): void {
  try {
    start(context);
  } catch (thrown) {
    const error = toObexError(thrown);
    context.status.failed(error);
    raise(context, error);
  }
}
