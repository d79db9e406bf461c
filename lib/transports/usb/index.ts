import type { DiscoveredDevice, Transport } from '../transport';
import { chooseDevice, chooseInterface, wantedBy } from './choose';
import { addressOf, type Device, listDevices } from './devices';
import { openInterface } from './link';

export const usb: Transport = {
  async connect(settings, { signal }) {
    const wanted = wantedBy(settings);
    const devices = await listDevices(wanted.usbId);
    signal.throwIfAborted();
    const device = chooseDevice(devices, wanted);
    const link = await openInterface(device, chooseInterface(device, wanted));
    if (signal.aborted) await link.close();
    signal.throwIfAborted();
    return link;
  },

  async discover() {
    return (await listDevices()).flatMap(entriesFor);
  },
};

/** One entry for each OBEX interface, since a link goes to just one. */
function entriesFor(device: Device): DiscoveredDevice[] {
  const { usbId, serialNumber } = device;
  return device.interfaces.map((obex) => {
    const name = [device.name, obex.name].filter(Boolean).join(': ');
    return {
      transport: 'usb',
      address: addressOf(device),
      ...(name && { name }),
      services: [],
      link: { transport: 'usb', usbId, ...(serialNumber && { serialNumber }), usbInterface: obex.control },
    };
  });
}
