import { isUtf8 } from 'node:buffer';
import { decodeText } from '../../../lib/text/charset';

const TEXT_TYPE = /^text\/|[/+](?:json|xml|yaml)\s*(?:;|$)/i;

/** A body as a node's Output asks for it: `text`, `auto`, or else as it is. */
export function asPayload(body: Buffer, output: string | undefined, type = ''): Buffer | string {
  if (output === 'text') return decodeText(body, /charset="?([\w-]+)/i.exec(type)?.[1]);
  // Only where writing the text out again gives the same bytes.
  return output === 'auto' && TEXT_TYPE.test(type) && isUtf8(body) && !body.includes(0) ? body.toString() : body;
}
