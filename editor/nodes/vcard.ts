import { choice } from '../form/controls';
import type { NodeSpec } from '../form/spec';
import { messageProperty } from '../form/typed-controls';
import { charset } from './common';

export const vcard: NodeSpec = {
  type: 'obex-vcard',
  fields: [
    messageProperty('property', { icon: 'ellipsis-h' }),
    choice('version', ['', '3.0', '2.1'], { icon: 'pencil' }),
  ],
  sections: [{ name: 'advanced', fields: [charset] }],
  label: () => ['any'],
};
