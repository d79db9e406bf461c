import { blank } from './kinds';

export default {
  'obex-server-in': { ...blank('folder'), store: 'memory' },
};
