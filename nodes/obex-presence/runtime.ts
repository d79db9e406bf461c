import { type ObexError, toObexError } from '../../lib/errors';
import { textSetting } from '../../lib/settings';
import { watchPresence } from '../../lib/transports/bluetooth/presence';
import { defineNode, onClose } from '../shared/base/node';

export = defineNode('obex-presence', ({ node, config, status }) => {
  const stopped = new AbortController();
  let reported: string | undefined;
  const onError = (error: ObexError): void => {
    status.failed(error);
    // It keeps trying, which is no reason to fill the log. Catch nodes exist only once the whole flow has started.
    if (reported !== error.message) setImmediate(() => node.error(error, {}));
    reported = error.message;
  };

  status.busy('looking');
  const watching = watchPresence(config, {
    signal: stopped.signal,
    onError,
    onChange(operation, peer) {
      const adapter = textSetting(config, 'adapter');
      const device = { transport: 'bluetooth', address: peer.address, ...(adapter && { adapter }) };
      const msg = { topic: peer.address, payload: operation, obex: { operation, peer: { ...peer }, device } };
      node.send(msg);
    },
    onRound({ present, watched }) {
      reported = undefined;
      if (watched === 0) status.waiting('no device is paired');
      else if (present === 0) status.idle(`0 of ${watched} here`);
      else status.ready(`${present} of ${watched} here`);
    },
  }).catch((error: unknown) => onError(toObexError(error)));

  onClose(node, () => {
    stopped.abort();
    return watching;
  });
});
