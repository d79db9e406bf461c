import { lazy } from '../../lib/lazy';
import { choiceSetting } from '../../lib/settings';
import { defineInputNode, onClose } from '../shared/base/node';
import { asText, badInput, obexOf, withObex } from '../shared/message/message';

// Node-RED loads every installed node as it starts, so this waits until a flow uses it.
const loadActions = lazy(
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  () => require('./actions') as typeof import('./actions'),
);

export = defineInputNode('obex-bluetooth', (context) => {
  const { node, config } = context;
  const { Actions, ACTIONS } = loadActions();
  const ownAction = choiceSetting(config, 'action', ACTIONS);
  const actions = new Actions(context);

  const unwatch = actions.control.onPairing((news) => {
    actions.follow(news);
    const { peer, ...rest } = { peer: undefined, ...news };
    const payload = { ...rest, ...(peer && { address: peer.address, name: peer.name }) };
    const msg = withObex({ topic: news.event, payload }, { operation: 'pairing', peer });
    node.send([null, msg]);
  });
  onClose(node, () => actions.close().finally(unwatch));

  return async (msg) => {
    const asked = ownAction ?? asText(obexOf(msg).action, 'action') ?? 'status';
    const action = ACTIONS.find((known) => known === asked);
    if (!action) throw badInput(`msg.obex.action must be one of ${ACTIONS.join(', ')}, not ${JSON.stringify(asked)}.`);
    const result = await actions.run(action, msg);
    if (!result) return undefined;
    const { payload, peer } = result;
    const adapter = asText(config.adapter, 'adapter');
    const device = action === 'pair' && { transport: 'bluetooth', address: peer?.address, ...(adapter && { adapter }) };
    msg.payload = payload;
    // Left in the message, the action would be the next node's too.
    return withObex(msg, {
      operation: action,
      ...(!ownAction && { action: undefined }),
      ...(peer && { peer }),
      ...(device && { device }),
    });
  };
});
