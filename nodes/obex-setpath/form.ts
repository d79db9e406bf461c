import { choice } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { typedText } from '../../editor/form/typed-controls';
import { typedLabel } from '../../editor/support/values';
import { browse } from '../../editor/tools/browse';
import { deviceChoice, deviceFromMessage, deviceName } from '../../editor/fields/common';

export const form: NodeSpec = {
  type: 'obex-setpath',
  fields: [
    deviceChoice,
    typedText('path', { icon: 'folder-o', tool: browse('path') }),
    choice('create', ['', false, true], { icon: 'question-circle-o' }),
  ],
  sections: [{ name: 'advanced', fields: [deviceFromMessage] }],
  label(values, texts) {
    const name = typedLabel(values, 'path');
    return [name ? 'named' : 'any', { name, ...deviceName(values, texts) }];
  },
};
