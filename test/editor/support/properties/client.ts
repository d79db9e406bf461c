import { blank, ON_DEVICE, PEER, typed } from './kinds';

export default {
  'obex-device': {
    ...PEER,
    ...blank('target description idleTimeout queueLimit'),
    queueBytes: '',
    failTogether: false,
    sendConnectionId: true,
    verifyPeer: false,
  },
  'obex-connect': { ...ON_DEVICE, action: '' },
  'obex-put': {
    ...ON_DEVICE,
    ...typed('filename remoteName remoteFolder destName mediaType description headers appParams'),
    ...{ action: '', source: 'payload', create: true, headerMask: '' },
  },
  'obex-get': {
    ...ON_DEVICE,
    ...typed('filename remoteName remoteFolder mediaType headers appParams'),
    ...{ action: '', output: 'auto', keepFolders: false, keepTime: false, headerMask: '', maxSize: '' },
  },
  'obex-setpath': { ...ON_DEVICE, ...typed('path'), create: '' },
};
