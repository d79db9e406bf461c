import type { NodeAPI } from 'node-red';
import { ObexError } from '../../../lib/errors';
import { badSetting, textSetting, type Settings } from '../../../lib/settings';
import type { Message } from '../base/node';

/** A setting that names a message property, such as `header.from`. It is `payload` if blank. */
export function propertySetting(RED: NodeAPI, settings: Settings, name: string): string {
  const property = (textSetting(settings, name) ?? 'payload').replace(/^msg\./, '');
  try {
    RED.util.normalisePropertyExpression(property);
  } catch {
    throw badSetting(name, property, 'a message property, such as header.from');
  }
  return property;
}

/** Undefined also where an object on the way is missing. Node-RED throws for that. */
export function getProperty(RED: NodeAPI, msg: Message, property: string): unknown {
  try {
    return RED.util.getMessageProperty(msg, property);
  } catch {
    return undefined;
  }
}

export function setProperty(RED: NodeAPI, msg: Message, property: string, value: unknown): Message {
  if (RED.util.setMessageProperty(msg, property, value, true)) return msg;
  throw new ObexError('OBEX_BAD_INPUT', `msg.${property} cannot be set, since what would hold it is not an object.`);
}
