import { blank } from './kinds';

export default {
  'obex-device': blank('host port'),
  'obex-server-in': blank('host port'),
};
