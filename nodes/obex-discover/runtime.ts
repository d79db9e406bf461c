import { ObexError } from '../../lib/errors';
import { isBlank } from '../../lib/settings';
import { discover } from '../../lib/transports/registry';
import { obexOf, withObex } from '../shared/message/message';
import { defineInputNode } from '../shared/base/node';

export = defineInputNode('obex-discover', ({ node, config, status }) => {
  const stopped = new AbortController();
  node.on('close', () => stopped.abort(new ObexError('OBEX_CLOSED', 'The flow was stopped during the search.')));
  // A search takes seconds, so messages that overlap share one.
  const searches = new Map<unknown, ReturnType<typeof discover>>();

  return async (msg) => {
    const transport = (isBlank(config.transport) ? obexOf(msg).transport : config.transport) ?? 'bluetooth';
    const search =
      searches.get(transport) ??
      discover({ ...config, transport }, { signal: stopped.signal }).finally(() => searches.delete(transport));
    searches.set(transport, search);
    status.busy('searching');
    const found = structuredClone(await search);
    const devices = found.map((device) => ({ ...device, inRange: device.inRange ?? !device.paired }));
    const near = devices.filter(({ inRange }) => inRange).length;
    status.ready(near < devices.length ? `found ${devices.length}, ${near} in range` : `found ${devices.length}`);
    msg.payload = devices;
    return withObex(msg, { operation: 'discover' });
  };
});
