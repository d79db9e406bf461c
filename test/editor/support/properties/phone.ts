import { blank, ON_DEVICE, typed } from './kinds';

export default {
  'obex-phonebook': { ...ON_DEVICE, ...blank('book offset limit pageSize charset'), ...typed('search'), photos: true },
  'obex-messages': { ...ON_DEVICE, ...blank('action box read from limit offset'), ...typed('to') },
  'obex-message-in': blank('device interval'),
};
