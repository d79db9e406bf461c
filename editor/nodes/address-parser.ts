import { checkbox, choice, list } from '../form/controls';
import type { NodeSpec } from '../form/spec';
import { messageProperty } from '../form/typed-controls';
import { is, textOf } from '../support/values';
import { preview } from '../tools/preview';
import { charset } from './common';

const resultOf: NonNullable<NodeSpec['outputLabel']> = ({ action, output }) =>
  action === 'format' ? action : textOf(output);

export const addressParser: NodeSpec = {
  type: 'address-parser',
  fields: [
    choice('action', ['auto', 'parse', 'format'], { icon: 'tasks' }),
    messageProperty('property', { icon: 'ellipsis-h' }),
    list('fields', { icon: 'envelope-o' }),
    choice('rules', ['lenient', 'strict', 'symbian'], { icon: 'balance-scale' }),
    choice('output', ['first', 'list', 'split'], { icon: 'sign-out', when: is('action', 'auto', 'parse') }),
    checkbox('lowerCase', false),
    checkbox('unique', false),
  ],
  extra: preview,
  sections: [{ name: 'advanced', fields: [messageProperty('resultProperty'), charset] }],
  label: (values) => [resultOf(values)],
  outputLabel: resultOf,
};
