import { choice } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { actionOf, deviceChoice, deviceFromMessage, deviceName } from '../../editor/fields/common';

export const form: NodeSpec = {
  type: 'obex-connect',
  fields: [deviceChoice, choice('action', ['', 'connect', 'disconnect', 'abort', 'clear'], { icon: 'tasks' })],
  sections: [{ name: 'advanced', fields: [deviceFromMessage] }],
  label: (values, texts) => [actionOf(values, 'connect'), deviceName(values, texts)],
  outputLabel: (values) => actionOf(values, 'connect'),
};
