import { isBlank, type Settings } from '../../lib/settings';
import { DONGLES, SPEEDS } from '../../lib/transports/irda/line/dongles';
import { HANDSHAKES } from '../../lib/transports/serial/handshake/dialects';
import { parseAdapterChoice, parseUsbId } from '../../lib/transports/usb/usb-id';
import { between, checkbox, choice, matching, number, text } from '../form/controls';
import type { Check, Field } from '../form/spec';
import { type Condition, textOf } from '../support/values';
import { searchToSet } from '../tools/search';
import { type LinkFields, only, type Role } from './role';

const SERIAL_SPEEDS = [...SPEEDS, 230400, 460800, 921600];

const keepsRts: Check = (rts, { flowControl }, say) =>
  rts === 'false' && flowControl === 'rtscts' ? say('rts') : undefined;

/** A client may leave its port blank, since messages can choose the device. */
function serialPort(role: Role, tool = searchToSet('serial', 'path')): Field {
  const required = ({ transport, usbId }: Settings): boolean =>
    role !== 'client' && (textOf(transport) === 'serial' || (textOf(transport) === 'irda' && isBlank(usbId)));
  return text('path', { textKey: 'serialPort', icon: 'plug', required, tool });
}

/** A port goes first, so that a flow with an ID left over from the usb transport keeps to its port. */
const usesAdapter: Condition = ({ path, usbId }) => isBlank(path) && !isBlank(usbId);

const usbAdapter = text('usbId', {
  textKey: 'usbAdapter',
  icon: 'usb',
  check: (value, values, say) => (usesAdapter(values) && !parseAdapterChoice(value) ? say('usbAdapter') : undefined),
  hint: ({ path, usbId }) => ['neither', undefined, 'both'][[path, usbId].filter((value) => !isBlank(value)).length],
  tool: searchToSet('adapter', 'usbId', 'path'),
});

export function usb(role: Role): LinkFields {
  const usbId = text('usbId', {
    icon: 'usb',
    check: (value, _, say) => (parseUsbId(value) ? undefined : say('usbId')),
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
      usbAdapter,
      { ...serialPort(role, searchToSet('serial', 'path', 'usbId')), missing: 'adapterOrPort', hint: () => undefined },
      choice('dongle', ['', ...Object.keys(DONGLES)], { icon: 'microchip', when: (values) => !usesAdapter(values) }),
      ...only(role === 'client', text('peerName', { icon: 'wifi', tool: searchToSet('irda', 'peerName') })),
    ],
    advanced: [
      choice('baud', ['', ...SPEEDS.map(String)], { textKey: 'highestBaud' }),
      text('deviceName'),
      checkbox('computerHint', true, { fresh: false }),
      text('iasClass', { check: matching(/^(?!Device$)[ -~]{1,60}$/, 'iasClass') }),
      number('window', between(1, 7)),
      number('turnaround', between(0, 100, 'number')),
    ],
  };
}
