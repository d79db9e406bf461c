import type { NodeAPI } from 'node-red';
import { ObexError, toObexError } from '../../../lib/errors';

const SHARED_TEXTS = 'node-red-contrib-obex/obex-device:shared';

/** As `toObexError`. The library knows a wrong setting only by its saved name, so this puts the form's label first. */
export function inFormsWords(RED: NodeAPI, thrown: unknown): ObexError {
  const error = toObexError(thrown);
  const name = /^The setting "(\w+)"/.exec(error.message)?.[1];
  if (name === undefined) return error;
  const key = `field.${name}.label`;
  // For a text that it lacks, Node-RED gives the key back.
  const label = [key, `${SHARED_TEXTS}.${key}`]
    .map((place) => RED._(place))
    .find((text) => text && !text.endsWith(key));
  return label ? new ObexError(error.code, `${label}: ${error.message}`, error) : error;
}
