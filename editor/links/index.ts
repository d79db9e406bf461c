// The link fields of each transport. A client, a server and a search read different ones.
import type { Settings } from '../../lib/settings';
import { choice } from '../form/controls';
import type { Field } from '../form/spec';
import type { Texts } from '../support/texts';
import { both, is, textOf } from '../support/values';
import { transportTools } from '../tools/set-up';
import { bluetooth } from './bluetooth';
import { irda, serial, usb } from './cables';
import type { LinkFields, Role } from './role';
import { tcp } from './tcp';

const TRANSPORTS = { tcp, bluetooth, usb, serial, irda };

/** `transport`, out of `choices`, and the fields of each, which show while it is chosen. */
export function linkFields(role: Role, choices: (keyof typeof TRANSPORTS | '')[]): LinkFields {
  const fieldsIn = (part: keyof LinkFields): Field[] =>
    Object.entries(TRANSPORTS).flatMap(([name, fieldsFor]) => {
      // Left blank, a search takes its transport from the message. That is Bluetooth unless it says otherwise.
      const isChosen = role === 'search' && name === 'bluetooth' ? is('transport', name, '') : is('transport', name);
      return fieldsFor(role)[part].map((field) => ({ ...field, when: both(isChosen, field.when) }));
    });
  const transport = choice('transport', choices, {
    icon: 'exchange',
    tool: role === 'search' ? undefined : transportTools(role),
  });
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
