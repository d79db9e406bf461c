import type { NodeAPI } from 'node-red';
import { toObexError } from '../../lib/errors';
import { DevicePool } from '../../lib/gateway/client/device-pool';
import { addDeviceRoutes } from './routes';
import type { DeviceConfigNode } from '../shared/device/device-node';
import { deviceOptions } from './settings';
import { CREDENTIALS, credentialsOf } from '../shared/base/credentials';
import { defineNode, onClose } from '../shared/base/node';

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
