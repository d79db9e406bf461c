import path from 'node:path';
import type { ObexError } from '../../lib/errors';
import { DEFAULT_INTERVAL_MS, MessageWatcher, type WatchState } from '../../lib/gateway/messages/watcher';
import { addressOf } from '../../lib/messages/message';
import type { NodeContext } from '../shared/base/node';
import { millisecondsSetting } from '../shared/base/settings';
import { poolOf } from '../shared/device/device-node';
import { checkMessagesService } from '../shared/device/messages-service';

/** A phone that is taken away is no fault. */
const OUT_OF_REACH = ['OBEX_LINK_LOST', 'OBEX_UNREACHABLE', 'OBEX_TIMEOUT'];

/** Context is only in memory unless the user has set it up otherwise, so the node has a file of its own. */
function seenFile({ RED, node }: NodeContext): string {
  return path.resolve(RED.settings.userDir ?? '', 'obex-message-in', `${encodeURIComponent(node.id)}.json`);
}

export function watch(context: NodeContext): MessageWatcher {
  const { node, config, status } = context;
  const device = poolOf(context).main;
  checkMessagesService(device);
  const intervalMs = millisecondsSetting(config, 'interval') ?? DEFAULT_INTERVAL_MS;
  const report = (error: ObexError): void => node.error(error, { obex: { operation: 'message' } });
  /** Each reason is told once, however long the phone stays away. */
  const told = new Set<string>();

  const onState = (state: WatchState): void => {
    if (state.name !== 'away') {
      told.clear();
      status.ready(state.name === 'listening' ? 'listening' : `checking every ${intervalMs / 1000} s`);
      return;
    }
    const { error } = state;
    if (OUT_OF_REACH.includes(error.code)) status.waiting('waiting for the phone');
    else status.failed(error);
    // A link that comes straight back is not worth a line.
    if (error.code !== 'OBEX_LINK_LOST' && !told.has(error.message)) report(error);
    told.add(error.message);
  };

  status.waiting('connecting');
  return new MessageWatcher(device, {
    file: seenFile(context),
    intervalMs,
    onState,
    onError: report,
    onMessage(message, peer) {
      const replyTo = addressOf(message.from);
      const obex = { operation: 'message', handle: message.handle, replyTo, peer };
      node.send({ topic: replyTo || message.from.name, payload: message, obex });
    },
  });
}
