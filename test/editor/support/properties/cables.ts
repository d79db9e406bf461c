import { blank } from './kinds';

const IRDA = { ...blank('path usbId dongle baud deviceName iasClass window turnaround'), computerHint: false };
const SERIAL = { flowControl: 'none', dtr: true, rts: true, hangUp: true };

export default {
  'obex-device': { ...IRDA, ...SERIAL, ...blank('serialNumber usbInterface peerName'), handshake: 'none' },
  'obex-server-in': { ...IRDA, ...SERIAL },
  'obex-discover': IRDA,
};
