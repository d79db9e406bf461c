// The process that holds bluetooth-serial-port. It takes one request at a time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { BluetoothSerialPort } from 'bluetooth-serial-port';
import { messageOf, systemCodeOf } from '../../../errors';
import { lazy, optionalPackage } from '../../../lazy';
import type { ListedDevice, Report, Request, Requests } from './messages';
import { turnRunLoop } from './run-loop';

const load = optionalPackage<{ BluetoothSerialPort: typeof BluetoothSerialPort }>(
  'bluetooth-serial-port',
  'Bluetooth on Windows and macOS',
);

function report(message: Report): void {
  if (process.connected) process.send?.(message);
}

const port = lazy(() =>
  new (load().BluetoothSerialPort)()
    .on('data', (bytes: Buffer) => report({ kind: 'data', bytes }))
    .on('closed', () => report({ kind: 'closed' })),
);

/** The package reports success for a write on a closed link, and on Windows for a connection that got no socket. */
function requireOpen(): void {
  if (!port().isOpen()) throw new Error('The link is closed');
}

const HANDLERS: {
  [Name in keyof Requests]: (argument: Requests[Name]['argument']) => Promise<Requests[Name]['result']>;
} = {
  paired: () => new Promise((resolve) => port().listPairedDevices(resolve)),
  nearby: () =>
    new Promise((resolve) => {
      const found: ListedDevice[] = [];
      port()
        .on('found', (address: string, name: string) => found.push({ address, name }))
        .once('finished', () => resolve(found))
        .inquire();
    }),
  async connect({ address, channel }) {
    if (process.platform === 'darwin') turnRunLoop();
    await new Promise<void>((resolve, reject) => port().connect(address, channel, resolve, reject));
    await nextTurn();
    requireOpen();
    return null;
  },
  write: (bytes) =>
    new Promise((resolve, reject) => {
      requireOpen();
      port().write(bytes, (error) => (error ? reject(error) : resolve(null)));
    }),
};

process.on('message', <Name extends keyof Requests>({ name, argument }: Request<Name>) => {
  HANDLERS[name](argument).then(
    (result) => report({ kind: 'done', result }),
    (error: unknown) =>
      report({
        kind: 'failed',
        message: messageOf(error),
        packageMissing: systemCodeOf(error) === 'OBEX_PACKAGE_MISSING',
      }),
  );
});

// An ordinary exit would wait for the thread that the package keeps blocked in a read.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
