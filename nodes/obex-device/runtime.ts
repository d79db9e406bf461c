import type { NodeAPI } from 'node-red';
import { DevicePool } from '../../lib/gateway/client/device-pool';
import { addDeviceRoutes } from './routes';
import type { DeviceConfigNode } from '../shared/device/device-node';
import { deviceOptions } from './settings';
import { CREDENTIALS, credentialsOf } from '../shared/base/credentials';
import { inFormsWords } from '../shared/base/labels';
import { defineNode, onClose } from '../shared/base/node';
import { tlsOptionsOf } from '../shared/base/tls';

const register = defineNode(
  'obex-device',
  (context) => {
    const node: DeviceConfigNode = context.node;
    try {
      const link = { ...context.config, tls: tlsOptionsOf(context.RED, context.config) };
      const pool = (node.pool = new DevicePool(link, deviceOptions(link, credentialsOf(node))));
      onClose(node, () => pool.close());
    } catch (error) {
      node.failure = inFormsWords(context.RED, error);
      node.error(node.failure.message);
    }
  },
  CREDENTIALS,
);

export = (RED: NodeAPI): void => {
  register(RED);
  addDeviceRoutes(RED);
};
