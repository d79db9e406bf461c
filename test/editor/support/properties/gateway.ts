import { blank, ON_DEVICE, typed } from './kinds';

export default {
  'obex-mirror': {
    ...ON_DEVICE,
    ...typed('remoteFolder folder'),
    ...blank('acceptNames refuseNames'),
    ...{ removeRemote: false, keepNewest: false, folderPerDevice: false },
  },
  'obex-outbox': {
    ...typed('filename remoteFolder remoteName mediaType description headers appParams'),
    ...blank('device folder quota retry keepRefused'),
    ...{ source: 'payload', removeSource: false },
  },
};
