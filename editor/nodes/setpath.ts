import { choice } from '../form/controls';
import type { NodeSpec } from '../form/spec';
import { typedText } from '../form/typed-controls';
import { typedLabel } from '../support/values';
import { browse } from '../tools/browse';
import { deviceChoice, deviceFromMessage, deviceName } from './common';

export const setpath: NodeSpec = {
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
