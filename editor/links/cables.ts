import type { Settings } from '../../lib/settings';
import { DONGLES, SPEEDS } from '../../lib/transports/irda/line/dongles';
import { HANDSHAKES } from '../../lib/transports/serial/handshake/dialects';
import { between, checkbox, choice, matching, number, text } from '../form/controls';
import type { Check, Field } from '../form/spec';
import { textOf } from '../support/values';
import { searchToSet } from '../tools/search';
import { type LinkFields, only, type Role } from './role';

const SERIAL_SPEEDS = [...SPEEDS, 230400, 460800, 921600];

const keepsRts: Check = (rts, { flowControl }, say) =>
  rts === 'false' && flowControl === 'rtscts' ? say('rts') : undefined;

/** A client may leave its port blank, since messages can choose the device. */
function serialPort(role: Role): Field {
  const required = ({ transport }: Settings): boolean => role !== 'client' && /^(serial|irda)$/.test(textOf(transport));
  return text('path', { textKey: 'serialPort', icon: 'plug', required, tool: searchToSet('serial', 'path') });
}

export function usb(role: Role): LinkFields {
  const usbId = text('usbId', {
    icon: 'usb',
    check: matching(/^(0x)?[\da-f]{1,4}\s*:\s*(0x)?[\da-f]{1,4}$/i, 'usbId'),
    tool: searchToSet('usb', 'usbId', 'serialNumber', 'usbInterface'),
  });
  const rest = [text('serialNumber', { icon: 'barcode' }), text('usbInterface', { icon: 'sitemap' })];
  return { main: only(role === 'client', usbId, ...rest), advanced: [] };
}

export function serial(role: Role): LinkFields {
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

export function irda(role: Role): LinkFields {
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
