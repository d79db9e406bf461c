import { blank } from './kinds';

export default {
  'obex-server-in': {
    ...blank('folder subfolder minFree quota keepDays'),
    ...{ store: 'memory', output: 'auto', access: 'read-write', whenFull: 'refuse', keepTime: false, announce: false },
  },
};
