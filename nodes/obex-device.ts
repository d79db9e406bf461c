import { toObexError } from '../lib/errors';
import type { DeviceOptions } from '../lib/gateway/device';
import { DevicePool } from '../lib/gateway/device-pool';
import { checkAuthOptions } from '../lib/obex/auth';
import { booleanSetting, choiceSetting, integerSetting, textSetting } from '../lib/settings';
import { transportName } from '../lib/transports/registry';
import { SERVICES } from '../lib/transports/transport';
import type { DeviceConfigNode } from './support/device-node';
import { authSettings, CREDENTIALS, millisecondsSetting, packetSizeSetting } from './support/fields';
import { defineNode, type NodeContext, onClose } from './support/node';

function readOptions(context: NodeContext): DeviceOptions {
  const { config } = context;
  const auth = { ...authSettings(context), verifyPeer: booleanSetting(config, 'verifyPeer') };
  checkAuthOptions(auth);
  transportName(config);
  return {
    service: choiceSetting(config, 'service', SERVICES),
    target: textSetting(config, 'target'),
    who: textSetting(config, 'who'),
    description: textSetting(config, 'description'),
    packetSize: packetSizeSetting(config),
    timeoutMs: millisecondsSetting(config, 'timeout'),
    idleMs: millisecondsSetting(config, 'idleTimeout', 0),
    queueLimit: integerSetting(config, 'queueLimit', 1, 1_000_000),
    srm: booleanSetting(config, 'srm'),
    sendConnectionId: booleanSetting(config, 'sendConnectionId'),
    auth,
  };
}

export = defineNode(
  'obex-device',
  (context) => {
    const node: DeviceConfigNode = context.node;
    try {
      const pool = (node.pool = new DevicePool(context.config, readOptions(context)));
      onClose(node, () => pool.close());
    } catch (error) {
      node.failure = toObexError(error);
      node.error(node.failure.message);
    }
  },
  CREDENTIALS,
);
