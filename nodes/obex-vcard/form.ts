import { choice } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { messageProperty } from '../../editor/form/typed-controls';
import { is } from '../../editor/support/values';
import { charset } from '../../editor/fields/common';

export const form: NodeSpec = {
  type: 'obex-vcard',
  fields: [
    messageProperty('property', { icon: 'ellipsis-h' }),
    choice('format', ['vcard', 'csv'], { icon: 'pencil' }),
    choice('version', ['', '4.0', '3.0', '2.1'], { icon: 'tag', when: is('format', 'vcard') }),
    choice('separator', ['comma', 'semicolon'], { icon: 'columns', when: is('format', 'csv') }),
  ],
  sections: [{ name: 'advanced', fields: [charset] }],
  label: ({ format }) => [format === 'csv' ? 'csv' : 'any'],
};
