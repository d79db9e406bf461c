import type { Field } from '../form/spec';
import { is } from '../support/values';
import { deviceOf } from '../tools/browse';
import { deviceChoice } from './common';

/** The device of a node for messages, with a hint while it is set to another service. */
export const messagesDevice: Field = {
  ...deviceChoice,
  hint(values) {
    const device = deviceOf(values);
    return device && !is('service', 'messages', 'custom')(device) ? 'service' : undefined;
  },
};
