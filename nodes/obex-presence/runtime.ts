import type { ObexError } from '../../lib/errors';
import { lazy } from '../../lib/lazy';
import { textSetting } from '../../lib/settings';
import { inFormsWords } from '../shared/base/labels';
import { defineNode, onClose } from '../shared/base/node';

// Node-RED loads every installed node as it starts, so this waits until a flow uses it.
const loadPresence = lazy(
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  () => require('../../lib/transports/bluetooth/presence') as typeof import('../../lib/transports/bluetooth/presence'),
);

export = defineNode('obex-presence', ({ RED, node, config, status }) => {
  const stopped = new AbortController();
  let reported: string | undefined;
  const onError = (error: ObexError): void => {
    status.failed(error);
    // It keeps trying, which is no reason to fill the log. Catch nodes exist only once the whole flow has started.
    if (reported !== error.message) setImmediate(() => node.error(error, {}));
    reported = error.message;
  };

  status.busy('looking');
  const { watchPresence } = loadPresence();
  const watching = watchPresence(config, {
    signal: stopped.signal,
    onError,
    onChange(operation, peer, isRepeat) {
      const adapter = textSetting(config, 'adapter');
      const device = { transport: 'bluetooth', address: peer.address, ...(adapter && { adapter }) };
      const obex = { operation, peer: { ...peer }, device, ...(isRepeat && { again: true }) };
      const msg = { topic: peer.address, payload: operation, obex };
      node.send(msg);
    },
    onRound({ present, watched }) {
      reported = undefined;
      if (watched === 0) status.waiting('no device is paired');
      else if (present === 0) status.idle(`0 of ${watched} here`);
      else status.ready(`${present} of ${watched} here`);
    },
  }).catch((error: unknown) => onError(inFormsWords(RED, error)));

  onClose(node, () => {
    stopped.abort();
    return watching;
  });
});
