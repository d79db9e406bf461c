import { parseResponseCode } from '../../lib/obex/wire/codes';
import type { Check, NodeSpec } from '../../editor/form/spec';
import { typedText } from '../../editor/form/typed-controls';
import { typedLabel } from '../../editor/support/values';
import { extraHeaders } from '../../editor/fields/common';

const USUAL_CODES = [
  ...['success', 'forbidden', 'not-found', 'bad-request', 'not-acceptable', 'conflict', 'entity-too-large'],
  ...['unsupported-media-type', 'internal-error', 'not-implemented', 'service-unavailable', 'database-full'],
];

const isCode: Check = (text, _, say) => (parseResponseCode(text) === undefined ? say('code') : undefined);

export const form: NodeSpec = {
  type: 'obex-server-out',
  fields: [typedText('code', { icon: 'reply', check: isCode }, USUAL_CODES)],
  sections: [{ name: 'advanced', fields: [typedText('description'), ...extraHeaders()] }],
  label(values) {
    const code = typedLabel(values, 'code');
    return [code ? 'code' : 'any', { code }];
  },
};
