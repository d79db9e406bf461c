import { blank, ON_DEVICE } from './kinds';

export default {
  'obex-phonebook': { ...ON_DEVICE, ...blank('book offset limit pageSize charset'), photos: true },
};
