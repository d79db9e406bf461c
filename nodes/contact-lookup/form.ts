import { charset } from '../../editor/fields/common';
import { matching, text } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { messageProperty, typedText } from '../../editor/form/typed-controls';
import { textOf, typedLabel } from '../../editor/support/values';
import { contactsPlace } from './form-contacts';

const COUNTRIES = ['GB', 'US', 'CA', 'AU', 'DE', 'FR', 'ES', 'IT', 'NL', 'IN', 'JP', 'BR'];

export const form: NodeSpec = {
  type: 'contact-lookup',
  fields: [
    messageProperty('property', { icon: 'ellipsis-h' }),
    typedText('file', { icon: 'file-o' }),
    contactsPlace('contacts', { icon: 'address-book-o', when: (values) => !textOf(values.file) }),
    text('country', { icon: 'globe', initial: 'GB', check: matching(/^[a-z]{2}$/i, 'country') }, COUNTRIES),
  ],
  sections: [{ name: 'advanced', fields: [charset] }],
  label(values) {
    const book = typedLabel(values, 'file').replace(/^.*[\\/]/, '') || typedLabel(values, 'contacts');
    return book ? ['in', { book }] : ['any'];
  },
};
