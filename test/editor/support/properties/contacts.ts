export default {
  'contact-lookup': {
    ...{ property: 'payload', file: '', fileType: 'str', contacts: '', contactsType: 'str' },
    ...{ country: 'GB', charset: '' },
  },
  'obex-vcard': { property: 'payload', format: 'vcard', version: '', separator: 'comma', charset: '' },
  'address-parser': {
    ...{ property: 'payload', resultProperty: 'payload', action: 'auto', output: 'first', rules: 'lenient' },
    ...{ fields: '', charset: '', lowerCase: false, unique: false, details: false, keepBody: true, encodeNames: false },
  },
};
