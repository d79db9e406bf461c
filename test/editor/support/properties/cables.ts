import { blank } from './kinds';

const IRDA = blank('path dongle baud deviceName iasClass window turnaround');
const SERIAL = { flowControl: 'none', dtr: true, rts: true, hangUp: true };

export default {
  'obex-device': { ...IRDA, ...SERIAL, ...blank('usbId serialNumber usbInterface peerName'), handshake: 'none' },
  'obex-server-in': { ...IRDA, ...SERIAL },
  'obex-discover': IRDA,
};
