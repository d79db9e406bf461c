export default {
  'obex-vcard': { property: 'payload', version: '', charset: '' },
  'address-parser': {
    ...{ property: 'payload', resultProperty: 'payload', action: 'auto', output: 'first', rules: 'lenient' },
    ...{ fields: '', charset: '', lowerCase: false, unique: false },
  },
};
