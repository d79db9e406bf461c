import type { ObexError } from '../../lib/errors';
import { PersistentListener } from '../../lib/gateway/server/persistent-listener';
import { Receiver, type Stored } from '../../lib/gateway/server/receiver';
import { serviceHandlers } from '../../lib/gateway/server/service-handlers';
import type { ServerHandlers } from '../../lib/obex/server/options';
import { ObexServer } from '../../lib/obex/server/server';
import { isSuccess, ResponseCode } from '../../lib/obex/wire/codes';
import { inFormsWords } from '../shared/base/labels';
import { type NodeContext, onClose } from '../shared/base/node';
import { ServerDisplay } from './display';
import { ErrorOutlet } from './errors';
import { RequestOutlet } from './requests';
import { replyTimeoutMs, serviceOptions } from './service-settings';
import { listenSettings, serverOptions } from './settings';

function showingArrivals(handlers: ServerHandlers<Stored>, display: ServerDisplay): ServerHandlers<Stored> {
  return {
    ...handlers,
    async putComplete(request, stored) {
      const reply = (await handlers.putComplete?.(request, stored)) ?? {};
      if (isSuccess(reply.code ?? ResponseCode.success)) display.received(request);
      return reply;
    },
  };
}

function start(context: NodeContext, errors: ErrorOutlet): void {
  const { node, config, status } = context;
  const display = new ServerDisplay(status);
  const outlet: RequestOutlet = new RequestOutlet(context, replyTimeoutMs(config), () =>
    display.setObstacle(outlet.obstacle),
  );
  const service = serviceOptions(context, (notice, signal) => outlet.notify(notice, signal));
  const receiver = new Receiver(service);
  const server: ObexServer<Stored> = new ObexServer(showingArrivals(serviceHandlers(receiver, service), display), {
    ...serverOptions(context, service),
    onError: (error, connection, request) => errors.ofClient(error, connection, request),
    onProgress: (progress, request) => display.progressed(progress, request),
    onChange: () => display.setConnections(server.connectionCount),
  });

  let outage: ObexError | undefined;
  const listener = new PersistentListener(listenSettings(context), {
    service: service.service,
    prepare: () => receiver.prepare(),
    onLink: (link) => server.serve(link),
    onWarning: (error) => errors.ofListener(error),
    onUp({ description }) {
      outage = undefined;
      display.setPlace(description);
    },
    onDown(thrown) {
      const error = inFormsWords(context.RED, thrown);
      // It keeps trying, which is no reason to fill the log.
      if (outage?.message !== error.message) errors.ofOutage(error);
      display.setPlace((outage = error));
    },
  });
  onClose(node, async () => {
    await Promise.all([server.close(), listener.close(), receiver.close()]);
    errors.close();
  });
}

export function runServer(context: NodeContext): void {
  const errors = new ErrorOutlet(context.node);
  try {
    start(context, errors);
  } catch (thrown) {
    const error = inFormsWords(context.RED, thrown);
    context.status.failed(error);
    errors.ofOutage(error);
  }
}
