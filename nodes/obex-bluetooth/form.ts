import { between, choice, number, text } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { adapter, address } from '../../editor/links/bluetooth';
import { is, textOf } from '../../editor/support/values';
import { bluetoothTools } from '../../editor/tools/set-up';

const ACTIONS = ['', 'status', 'open-pairing', 'close-pairing', 'confirm', 'pair', 'unpair', 'power-on', 'rename'];

const forActions = [
  address({ when: is('action', 'pair', 'unpair') }),
  choice('accept', ['confirmed', 'all'], { icon: 'shield', when: is('action', 'open-pairing', 'pair') }),
  number('duration', between(1, 3600, 'number'), { icon: 'clock-o', when: is('action', 'open-pairing') }),
  text('adapterName', { icon: 'pencil', when: is('action', 'rename') }),
];

/** A blank action tells the status, which needs none of them, but a message may ask for any other. */
const forMessages = forActions.map((field) => ({ ...field, when: is('action', '') }));

export const form: NodeSpec = {
  type: 'obex-bluetooth',
  fields: [choice('action', ACTIONS, { icon: 'tasks' }), ...forActions],
  extra: bluetoothTools,
  sections: [
    { name: 'fromMessage', fields: forMessages },
    { name: 'advanced', fields: [adapter] },
  ],
  label: ({ action }) => [textOf(action) || 'status'],
};
