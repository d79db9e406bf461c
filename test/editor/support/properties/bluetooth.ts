import { blank } from './kinds';

export default {
  'obex-device': blank('address channel adapter'),
  'obex-server-in': {
    ...blank('channel adapter allowedAddresses pairingWindow'),
    allow: 'paired',
    discoverable: false,
  },
  'obex-discover': blank('transport adapter scanTime'),
  'obex-bluetooth': { ...blank('action address duration adapterName adapter'), accept: 'confirmed' },
  'obex-presence': blank('adapter addresses interval repeat'),
};
