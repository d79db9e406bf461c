import type { NodeSpec } from '../../editor/form/spec';
import { deviceName, seconds } from '../../editor/fields/common';
import { messagesDevice } from '../../editor/fields/phone';

export const form: NodeSpec = {
  type: 'obex-message-in',
  fields: [messagesDevice],
  sections: [{ name: 'advanced', fields: [seconds('interval')] }],
  label: (values, texts) => ['messages', deviceName(values, texts)],
};
