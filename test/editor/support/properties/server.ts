import { blank, PEER, typed } from './kinds';

export default {
  'obex-server-in': {
    ...PEER,
    ...blank('replyTimeout maxSize acceptNames refuseNames card headerMask maxConnections'),
    ...{ reply: 'auto', askFirst: false, targetChecking: 'if-present', requireConnectionId: true },
    ...{ requirePassword: false, packetSize: '65534' },
  },
  'obex-server-out': typed('code description headers appParams'),
};
