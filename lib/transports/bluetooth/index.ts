import type { Transport } from '../transport';
import { connect } from './linux/connect';
import { discover } from './linux/discover';
import { listen } from './linux/listen';
import { portable } from './portable';

const linux: Required<Transport> = { connect, listen, discover };

function driver(): Required<Transport> {
  return process.platform === 'linux' && process.env.OBEX_BLUETOOTH_DRIVER !== 'portable' ? linux : portable;
}

/** Kernel sockets and BlueZ on Linux; elsewhere a client only, through bluetooth-serial-port. */
export const bluetooth: Required<Transport> = {
  connect: (settings, options) => driver().connect(settings, options),
  listen: (settings, options) => driver().listen(settings, options),
  discover: (settings, options) => driver().discover(settings, options),
};
