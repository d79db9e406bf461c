import type { DeviceState } from '../../lib/gateway/client/device';
import { identityText } from '../../lib/obex/wire/identity';
import { deviceFor, poolOf, takeTurns, type Turn, withAction } from '../shared/device/device-node';
import { withObex } from '../shared/message/message';
import { defineInputNode, type Message } from '../shared/base/node';

const ACTIONS = ['connect', 'disconnect', 'abort', 'clear'] as const;

async function connect({ msg, open, status }: Turn): Promise<Message> {
  const client = await open();
  const { version, packetSize, who, description } = client.remoteInfo ?? {};
  const { connectionId, isStrictPeer: strictPeer, peer } = client;
  status.ready('connected');
  return withObex(msg, {
    operation: 'connect',
    peer: { ...peer },
    version,
    packetSize,
    who: who && identityText(who),
    peerDescription: description,
    connectionId,
    strictPeer,
  });
}

export = defineInputNode('obex-connect', (context) => {
  const { node, status } = context;
  const device = poolOf(context).main;
  const show = (state: DeviceState): void => {
    if (state === 'connected') status.ready(state);
    else if (state === 'connecting') status.waiting(state);
    else status.idle(state);
  };
  show(device.state);
  device.on('state', show);
  node.on('close', () => void device.off('state', show));

  const connectInTurn = takeTurns(context, connect);
  return (msg) =>
    withAction(context, msg, ACTIONS, async (action) => {
      if (action === 'connect') return connectInTurn(msg);
      if (action === 'abort') return withObex(msg, { operation: action, aborted: deviceFor(context, msg).abort() });
      if (action === 'clear') return withObex(msg, { operation: action, cleared: deviceFor(context, msg).clear() });
      await deviceFor(context, msg).disconnect();
      return withObex(msg, { operation: action });
    });
});
