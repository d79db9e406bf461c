// Each node's saved properties, with the default that the runtime has. '' is one that the runtime fills in.
const blank = (names) => Object.fromEntries(names.split(' ').map((name) => [name, '']));
const typed = (names) => ({
  ...blank(names),
  ...Object.fromEntries(names.split(' ').map((name) => [`${name}Type`, 'str'])),
});

const IRDA = blank('path dongle baud deviceName iasClass window turnaround');
const PEER = {
  ...blank('host port channel adapter packetSize timeout who realm'),
  ...IRDA,
  ...{ transport: 'tcp', service: 'push', flowControl: 'none', dtr: true, rts: true, hangUp: true },
  ...{ srm: true, suppressAuthOptions: false, omitColon: false },
};
const ON_DEVICE = { device: '', deviceFromMessage: false };

export const PROPERTIES = {
  'obex-device': {
    ...PEER,
    ...blank('address usbId serialNumber usbInterface peerName target description idleTimeout queueLimit'),
    ...{ handshake: 'none', sendConnectionId: true, verifyPeer: false },
  },
  'obex-server-in': {
    ...PEER,
    ...blank('allowedAddresses pairingWindow folder replyTimeout maxSize acceptNames refuseNames card'),
    ...blank('headerMask maxConnections'),
    ...{ allow: 'paired', discoverable: false, store: 'memory', reply: 'auto', askFirst: false },
    ...{ targetChecking: 'if-present', requireConnectionId: true },
  },
  'obex-server-out': typed('code description headers appParams'),
  'obex-connect': { ...ON_DEVICE, action: '' },
  'obex-put': {
    ...ON_DEVICE,
    ...typed('filename remoteName remoteFolder destName mediaType description headers appParams'),
    ...{ action: '', source: 'payload', create: true, headerMask: '' },
  },
  'obex-get': {
    ...ON_DEVICE,
    ...typed('filename remoteName remoteFolder mediaType headers appParams'),
    ...{ action: '', output: 'buffer', keepFolders: false, headerMask: '', maxSize: '' },
  },
  'obex-setpath': { ...ON_DEVICE, ...typed('path'), create: '' },
  'obex-discover': { ...blank('transport adapter scanTime'), ...IRDA },
  'obex-phonebook': { ...ON_DEVICE, ...blank('book offset limit pageSize charset'), photos: true },
  'obex-vcard': { property: 'payload', version: '', charset: '' },
  'address-parser': {
    ...{ property: 'payload', resultProperty: 'payload', action: 'auto', output: 'first', rules: 'lenient' },
    ...{ fields: '', charset: '', lowerCase: false, unique: false },
  },
};
