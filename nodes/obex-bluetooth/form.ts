import { between, choice, number, text } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { adapter, address } from '../../editor/links/bluetooth';
import { is, textOf } from '../../editor/support/values';
import { bluetoothTools } from '../../editor/tools/set-up';

const ACTIONS = ['', 'status', 'open-pairing', 'close-pairing', 'confirm', 'pair', 'unpair', 'power-on', 'rename'];

export const form: NodeSpec = {
  type: 'obex-bluetooth',
  fields: [
    choice('action', ACTIONS, { icon: 'tasks' }),
    address({ when: is('action', '', 'pair', 'unpair') }),
    choice('accept', ['confirmed', 'all'], { icon: 'shield', when: is('action', '', 'open-pairing', 'pair') }),
    number('duration', between(1, 3600, 'number'), { icon: 'clock-o', when: is('action', '', 'open-pairing') }),
    text('adapterName', { icon: 'pencil', when: is('action', 'rename') }),
  ],
  extra: bluetoothTools,
  sections: [{ name: 'advanced', fields: [adapter] }],
  label: ({ action }) => [textOf(action) || 'status'],
};
