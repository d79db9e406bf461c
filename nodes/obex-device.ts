import type { NodeAPI } from 'node-red';
import { toObexError } from '../lib/errors';
import { DevicePool } from '../lib/gateway/device-pool';
import { addDeviceRoutes } from './admin/device-routes';
import type { DeviceConfigNode } from './support/device-node';
import { deviceOptions } from './support/device-settings';
import { CREDENTIALS, credentialsOf } from './support/fields';
import { defineNode, onClose } from './support/node';

const register = defineNode(
  'obex-device',
  (context) => {
    const node: DeviceConfigNode = context.node;
    try {
      const pool = (node.pool = new DevicePool(context.config, deviceOptions(context.config, credentialsOf(node))));
      onClose(node, () => pool.close());
    } catch (error) {
      node.failure = toObexError(error);
      node.error(node.failure.message);
    }
  },
  CREDENTIALS,
);

export = (RED: NodeAPI): void => {
  register(RED);
  addDeviceRoutes(RED);
};
