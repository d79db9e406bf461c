import { Duplex } from 'node:stream';
import { ObexError } from '../../../errors';
import type { Link, Peer } from '../../../link';
import type { Transport } from '../../transport';
import { labelOf, peerAt } from '../address';
import { closeStream } from '../close';
import { serviceToFind } from '../services';
import { clientSettings, scanTimeMs } from '../settings';
import { adviceFor } from './advice';
import { describeDevices } from './devices';
import { Directory } from './directory';
import { RequestFailed, Worker } from './worker';

/** The package fails a write that the system's send buffer cannot take at once. */
const MAX_SEND_PACKET = 8192;

const directory = new Directory((signal) => Worker.list('paired', signal));

function linkThrough(worker: Worker, peer: Peer): Link {
  const stream = new Duplex({
    allowHalfOpen: false,
    read: () => undefined,
    write(bytes: Buffer, _encoding, done) {
      worker.ask('write', bytes).then(
        () => done(),
        (cause: unknown) => {
          const message = `The Bluetooth link to ${labelOf(peer)} was lost. Check that it is in range.`;
          done(new ObexError('OBEX_LINK_LOST', message, { cause }));
        },
      );
    },
    destroy(error, done) {
      void worker.stop();
      done(error);
    },
  });
  stream.on('error', () => undefined);
  worker.onData = (bytes) => stream.push(bytes);
  worker.onClosed = () => {
    worker.onData = worker.onClosed = undefined;
    stream.push(null);
  };
  return { stream, peer, maxSendPacket: MAX_SEND_PACKET, close: () => closeStream(stream).then(() => worker.stop()) };
}

/** The package tells no reason from another. */
function cannotConnect(peer: Peer, channel: number, cause: unknown): ObexError {
  if (cause instanceof ObexError && !(cause instanceof RequestFailed)) return cause;
  const { settings, whenUnreachable } = adviceFor();
  const wayOut =
    `Check that Bluetooth is on at both ends, and that the device is in range, ready to receive, and paired in ${settings}. ` +
    whenUnreachable;
  return new ObexError('OBEX_UNREACHABLE', `Cannot connect to ${labelOf(peer)} on channel ${channel}. ${wayOut}`, {
    cause,
  });
}

/** The experimental driver for Windows and macOS: an RFCOMM client on the system's default adapter. */
export const portable: Required<Transport> = {
  async connect(settings, { service, signal }) {
    const { address, channel: manualChannel } = clientSettings(settings);
    const { name, channel } =
      manualChannel === undefined
        ? await directory.find(address, serviceToFind(service), signal)
        : { name: undefined, channel: manualChannel };
    return Worker.start(signal, async (worker) => {
      const link = linkThrough(worker, peerAt(address, name));
      await worker.ask('connect', { address, channel }).catch((error: unknown) => {
        throw cannotConnect(link.peer, channel, error);
      });
      return link;
    });
  },

  listen() {
    const wayOut = 'Here Bluetooth can only connect to other devices: receive on a Linux gateway, or over TCP.';
    return Promise.reject(new ObexError('OBEX_UNSUPPORTED', `A Bluetooth server needs Linux. ${wayOut}`));
  },

  async discover(settings, { signal }) {
    const scans = scanTimeMs(settings) > 0;
    const paired = await directory.list(signal);
    return describeDevices(paired, scans ? await Worker.list('nearby', signal) : []);
  },
};
