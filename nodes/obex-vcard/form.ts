import { choice } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { messageProperty } from '../../editor/form/typed-controls';
import { charset } from '../../editor/fields/common';

export const form: NodeSpec = {
  type: 'obex-vcard',
  fields: [
    messageProperty('property', { icon: 'ellipsis-h' }),
    choice('version', ['', '3.0', '2.1'], { icon: 'pencil' }),
  ],
  sections: [{ name: 'advanced', fields: [charset] }],
  label: () => ['any'],
};
