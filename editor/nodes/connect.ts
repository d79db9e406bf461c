import { choice } from '../form/controls';
import type { NodeSpec } from '../form/spec';
import { actionOf, deviceChoice, deviceFromMessage, deviceName } from './common';

export const connect: NodeSpec = {
  type: 'obex-connect',
  fields: [deviceChoice, choice('action', ['', 'connect', 'disconnect', 'abort'], { icon: 'tasks' })],
  sections: [{ name: 'advanced', fields: [deviceFromMessage] }],
  label: (values, texts) => [actionOf(values, 'connect'), deviceName(values, texts)],
  outputLabel: (values) => actionOf(values, 'connect'),
};
