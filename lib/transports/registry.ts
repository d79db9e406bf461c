/* eslint-disable @typescript-eslint/no-require-imports -- a transport is loaded only when a flow uses it */
import { ObexError } from '../errors';
import type { Link } from '../link';
import { choiceSetting, type Settings } from '../settings';
import { noteListener } from './listeners';
import { checkTlsIsPossible } from './tls/setting';
import type { ConnectOptions, DiscoveredDevice, Listener, ListenOptions, Transport } from './transport';

const TRANSPORTS = {
  tcp: (): Transport => (require('./tcp') as typeof import('./tcp')).tcp,
  bluetooth: (): Transport => (require('./bluetooth') as typeof import('./bluetooth')).bluetooth,
  usb: (): Transport => (require('./usb') as typeof import('./usb')).usb,
  serial: (): Transport => (require('./serial') as typeof import('./serial')).serial,
  irda: (): Transport => (require('./irda') as typeof import('./irda')).irda,
};

export type TransportName = keyof typeof TRANSPORTS;

export function transportName(settings: Settings): TransportName {
  return choiceSetting(settings, 'transport', Object.keys(TRANSPORTS) as TransportName[]) ?? 'tcp';
}

export async function openLink(settings: Settings, options: ConnectOptions): Promise<Link> {
  const name = transportName(settings);
  checkTlsIsPossible(settings, name);
  return TRANSPORTS[name]().connect(settings, options);
}

export async function openListener(settings: Settings, options: ListenOptions): Promise<Listener> {
  const name = transportName(settings);
  checkTlsIsPossible(settings, name);
  const transport = TRANSPORTS[name]();
  if (!transport.listen) {
    const wayOut = 'Where this machine is the USB device, choose serial and its gadget port.';
    throw new ObexError('OBEX_UNSUPPORTED', `The ${name} transport cannot run a server. ${wayOut}`);
  }
  const holding = { transport: name, service: options.service, owner: settings.id };
  return noteListener(await transport.listen(settings, options), holding);
}

/** Lists the devices in reach of the transport that `settings` names. */
export async function discover(
  settings: Settings,
  { signal = new AbortController().signal }: { signal?: AbortSignal } = {},
): Promise<DiscoveredDevice[]> {
  const name = transportName(settings);
  const transport = TRANSPORTS[name]();
  if (!transport.discover) {
    throw new ObexError('OBEX_UNSUPPORTED', `Devices cannot be searched for over ${name}. Choose another transport.`);
  }
  return transport.discover(settings, { signal });
}
