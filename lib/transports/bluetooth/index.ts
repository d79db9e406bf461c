import type { Transport } from '../transport';
import { connect } from './linux/connect';
import { discover } from './linux/discover';
import { listen } from './linux/listen';
import { noteConnecting } from './linux/traffic';
import { hasBluez } from './platform';
import { portable } from './portable';

const linux: Required<Transport> = {
  connect: (settings, options) => noteConnecting(connect(settings, options)),
  listen,
  discover,
};

function driver(): Required<Transport> {
  return hasBluez() ? linux : portable;
}

/** Kernel sockets and BlueZ on Linux; elsewhere a client only, through bluetooth-serial-port. */
export const bluetooth: Required<Transport> = {
  connect: (settings, options) => driver().connect(settings, options),
  listen: (settings, options) => driver().listen(settings, options),
  discover: (settings, options) => driver().discover(settings, options),
};
