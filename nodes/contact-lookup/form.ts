import { charset } from '../../editor/fields/common';
import { matching, text } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { messageProperty, typedData, typedText } from '../../editor/form/typed-controls';
import { textOf, typedLabel } from '../../editor/support/values';

const COUNTRIES = ['GB', 'US', 'CA', 'AU', 'DE', 'FR', 'ES', 'IT', 'NL', 'IN', 'JP', 'BR'];

export const form: NodeSpec = {
  type: 'contact-lookup',
  fields: [
    messageProperty('property', { icon: 'ellipsis-h' }),
    typedText('file', { icon: 'file-o' }),
    typedData('contacts', ['json'], { icon: 'address-book-o', when: (values) => !textOf(values.file) }),
    text('country', { icon: 'globe', initial: 'GB', check: matching(/^[a-z]{2}$/i, 'country') }, COUNTRIES),
  ],
  sections: [{ name: 'advanced', fields: [charset] }],
  label(values) {
    const book =
      typedLabel(values, 'file').replace(/^.*[\\/]/, '') ||
      (values.contactsType !== 'json' && typedLabel(values, 'contacts'));
    return book ? ['in', { book }] : ['any'];
  },
};
