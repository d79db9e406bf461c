// The link fields of each transport. A client, a server and a search read different ones.
import { listSetting, type Settings } from '../../lib/settings';
import { parseAddress } from '../../lib/transports/bluetooth/address';
import { DONGLES, SPEEDS } from '../../lib/transports/irda/dongles';
import { HANDSHAKES } from '../../lib/transports/serial/dialects';
import { between, checkbox, choice, lines, listText, matching, number, text } from '../form/controls';
import type { Check, Field } from '../form/spec';
import type { Texts } from '../support/texts';
import { both, is, isEnv, textOf } from '../support/values';
import { searchToAdd, searchToSet } from '../tools/search';

export type Role = 'client' | 'server' | 'search';

/** A transport's fields, for one role. */
interface LinkFields {
  main: Field[];
  advanced: Field[];
}

const SERIAL_SPEEDS = [...SPEEDS, 230400, 460800, 921600];

const isAddress: Check = (text, _, say) => (parseAddress(text) ? undefined : say('address'));

const isAdapter: Check = (text, _, say) => (/^hci\d+$/i.test(text) || parseAddress(text) ? undefined : say('adapter'));

const areAddresses: Check = (_, values, say) => {
  const words = listSetting({ list: listText(values.allowedAddresses) }, 'list').flatMap((line) => line.split(/\s+/));
  return words.length > 0 && words.every((word) => isEnv(word) || parseAddress(word)) ? undefined : say('addresses');
};

const keepsRts: Check = (rts, { flowControl }, say) =>
  rts === 'false' && flowControl === 'rtscts' ? say('rts') : undefined;

function only(applies: boolean, ...fields: Field[]): Field[] {
  return applies ? fields : [];
}

/** A client may leave its port blank, since messages can choose the device. */
function serialPort(role: Role): Field {
  const required = ({ transport }: Settings): boolean => role !== 'client' && /^(serial|irda)$/.test(textOf(transport));
  return text('path', { textKey: 'serialPort', icon: 'plug', required, tool: searchToSet('serial', 'path') });
}

function tcp(role: Role): LinkFields {
  const port = number('port', between(role === 'server' ? 0 : 1, 65535), { icon: 'sign-in' });
  return { main: only(role !== 'search', text('host', { icon: 'globe' }), port), advanced: [] };
}

function bluetooth(role: Role): LinkFields {
  const address = text('address', { icon: 'bluetooth-b', check: isAddress, tool: searchToSet('bluetooth', 'address') });
  const allowed = lines('allowedAddresses', 2, {
    icon: 'bluetooth-b',
    when: is('allow', 'list'),
    required: ({ transport, allow }) => transport === 'bluetooth' && allow === 'list',
    check: areAddresses,
    tool: searchToAdd('allowedAddresses'),
  });
  const main = {
    client: [address],
    server: [
      choice('allow', ['paired', 'list', 'anyone'], { icon: 'shield' }),
      allowed,
      number('pairingWindow', between(0, 3600, 'number'), { icon: 'handshake-o' }),
      checkbox('discoverable', false),
    ],
    search: [number('scanTime', between(0, 60, 'number'), { icon: 'clock-o' })],
  }[role];
  const channel = number('channel', between(1, 30));
  return { main, advanced: [...only(role !== 'search', channel), text('adapter', { check: isAdapter })] };
}

function usb(role: Role): LinkFields {
  const usbId = text('usbId', {
    icon: 'usb',
    check: matching(/^(0x)?[\da-f]{1,4}\s*:\s*(0x)?[\da-f]{1,4}$/i, 'usbId'),
    tool: searchToSet('usb', 'usbId', 'serialNumber', 'usbInterface'),
  });
  const rest = [text('serialNumber', { icon: 'barcode' }), text('usbInterface', { icon: 'sitemap' })];
  return { main: only(role === 'client', usbId, ...rest), advanced: [] };
}

function serial(role: Role): LinkFields {
  if (role === 'search') return { main: [], advanced: [] };
  return {
    main: [
      serialPort(role),
      number('baud', between(50, 12_000_000), { icon: 'tachometer' }, SERIAL_SPEEDS),
      ...only(role === 'client', choice('handshake', HANDSHAKES, { icon: 'handshake-o' })),
    ],
    advanced: [
      choice('flowControl', ['none', 'rtscts']),
      checkbox('dtr', true),
      checkbox('rts', true, { check: keepsRts }),
      checkbox('hangUp', true),
    ],
  };
}

function irda(role: Role): LinkFields {
  return {
    main: [
      serialPort(role),
      choice('dongle', ['', ...Object.keys(DONGLES)], { icon: 'microchip' }),
      ...only(role === 'client', text('peerName', { icon: 'wifi', tool: searchToSet('irda', 'peerName') })),
    ],
    advanced: [
      choice('baud', ['', ...SPEEDS.map(String)], { textKey: 'highestBaud' }),
      text('deviceName'),
      text('iasClass', { check: matching(/^(?!Device$)[ -~]{1,60}$/, 'iasClass') }),
      number('window', between(1, 7)),
      number('turnaround', between(0, 100, 'number')),
    ],
  };
}

const TRANSPORTS = { tcp, bluetooth, usb, serial, irda };

/** `transport`, out of `choices`, and the fields of each, which show while it is chosen. */
export function linkFields(role: Role, choices: (keyof typeof TRANSPORTS | '')[]): LinkFields {
  const fieldsIn = (part: keyof LinkFields): Field[] =>
    Object.entries(TRANSPORTS).flatMap(([name, fieldsFor]) => {
      // Left blank, a search takes its transport from the message. That is Bluetooth unless it says otherwise.
      const isChosen = role === 'search' && name === 'bluetooth' ? is('transport', name, '') : is('transport', name);
      return fieldsFor(role)[part].map((field) => ({ ...field, when: both(isChosen, field.when) }));
    });
  const transport = choice('transport', choices, { icon: 'exchange' });
  return { main: [transport, ...fieldsIn('main')], advanced: fieldsIn('advanced') };
}

/** Where a link leads, in a few words. */
export function placeName(values: Settings, texts: Texts): string {
  const text = (name: string): string => textOf(values[name]);
  const place = {
    tcp: `${text('host') || '127.0.0.1'}:${text('port') || '650'}`,
    bluetooth: text('address'),
    usb: text('usbId') && `USB ${text('usbId')}`,
    serial: text('path').replace(/^\/dev\/serial\/by-id\//, ''),
    irda: text('peerName') && `IrDA ${text('peerName')}`,
  }[text('transport')];
  return place || (texts.find(`transport.${text('transport')}`) ?? text('transport'));
}
