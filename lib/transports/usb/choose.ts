import { ObexError } from '../../errors';
import { badSetting, type Settings, textSetting } from '../../settings';
import type { ObexInterface } from './descriptors';
import { addressOf, type Device } from './devices';
import { openFailure } from './errors';
import { parseUsbId } from './usb-id';

/** What the user asked for. Whatever is left out matches anything. */
export interface Wanted {
  usbId?: string;
  serialNumber?: string;
  /** The number or the name of a control interface. */
  usbInterface?: string;
}

export function wantedBy(settings: Settings): Wanted {
  return {
    usbId: usbIdSetting(settings),
    serialNumber: textSetting(settings, 'serialNumber'),
    usbInterface: textSetting(settings, 'usbInterface'),
  };
}

function usbIdSetting(settings: Settings): string | undefined {
  const text = textSetting(settings, 'usbId');
  if (text === undefined) return undefined;
  const usbId = parseUsbId(text);
  if (!usbId) throw badSetting('usbId', text, 'a vendor and a product in hex as lsusb shows them, such as 0421:0445');
  return usbId;
}

/** Picks the one OBEX device that matches, from those with the wanted ID. It never guesses between two. */
export function chooseDevice(devices: Device[], { usbId, serialNumber }: Wanted): Device {
  const matching = devices.filter((device) => serialNumber === undefined || device.serialNumber === serialNumber);
  const usable = matching.filter(({ interfaces }) => interfaces.length > 0);
  if (usable.length > 1) {
    const message = `Several USB OBEX devices match (${usable.map(addressOf).join(', ')}).`;
    throw new ObexError('OBEX_BAD_SETTING', `${message} Fill in USB ID and Serial number to choose one.`);
  }
  if (usable[0]) return usable[0];

  const unreadable = devices.find(({ failure }) => failure !== undefined);
  if (usbId !== undefined && unreadable) throw openFailure(unreadable, unreadable.failure);
  const criteria = [usbId && `ID ${usbId}`, serialNumber && `serial number ${serialNumber}`].filter(Boolean);
  if (criteria.length > 0 && matching[0]) {
    throw new ObexError(
      'OBEX_NO_SERVICE',
      `The USB device ${addressOf(matching[0])} has no OBEX interface. On a phone, choose the USB mode for a PC ` +
        'suite or modem. If it shows up as a serial port, set Transport to serial.',
    );
  }
  const which = criteria.length > 0 ? `USB device with ${criteria.join(' and ')}` : 'USB OBEX device';
  throw new ObexError(
    'OBEX_NO_DEVICE',
    `No ${which} is plugged in. Check the cable. The search button beside USB ID lists what is there.`,
  );
}

export function chooseInterface(device: Device, { usbInterface }: Wanted): ObexInterface {
  const { interfaces } = device;
  const chosen =
    usbInterface === undefined
      ? generalPurpose(interfaces)
      : interfaces.find(
          ({ control, name }) => control === Number(usbInterface) || name?.toLowerCase() === usbInterface.toLowerCase(),
        );
  if (chosen) return chosen;
  const offered = interfaces.map(({ control, name }) => (name ? `${control} (${name})` : control)).join(', ');
  throw new ObexError(
    'OBEX_NO_SERVICE',
    `The USB device ${addressOf(device)} has no OBEX interface "${usbInterface ?? ''}". Set Interface to one of: ${offered}.`,
  );
}

/** An interface that is named for SyncML serves nothing else, though it may come first. */
function generalPurpose(interfaces: ObexInterface[]): ObexInterface | undefined {
  return (
    interfaces.find(({ isDefaultServer }) => isDefaultServer) ??
    interfaces.find(({ name = '' }) => !/syncml/i.test(name)) ??
    interfaces[0]
  );
}
