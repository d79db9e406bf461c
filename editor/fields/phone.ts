import { is } from '../support/values';
import { deviceOf } from '../tools/browse';
import { deviceWith } from './needed-service';

/** The device of a node for messages, with a hint while it is set to another service. */
export const messagesDevice = deviceWith('messages', (values) => {
  const device = deviceOf(values);
  return device && !is('service', 'messages', 'custom')(device) ? 'service' : undefined;
});
