import { checkbox, choice, list } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { messageProperty } from '../../editor/form/typed-controls';
import { is, textOf } from '../../editor/support/values';
import { preview } from '../../editor/tools/preview';
import { charset } from '../../editor/fields/common';

const resultOf: NonNullable<NodeSpec['outputLabel']> = ({ action, output }) =>
  action === 'format' ? action : textOf(output);

export const form: NodeSpec = {
  type: 'address-parser',
  fields: [
    choice('action', ['auto', 'parse', 'format'], { icon: 'tasks' }),
    messageProperty('property', { icon: 'ellipsis-h' }),
    list('fields', { icon: 'envelope-o' }),
    choice('rules', ['lenient', 'strict', 'symbian'], { icon: 'balance-scale' }),
    choice('output', ['first', 'list', 'split'], { icon: 'sign-out', when: is('action', 'auto', 'parse') }),
    messageProperty('resultProperty', { icon: 'ellipsis-h' }),
    choice('encodeNames', [true, false], { icon: 'pencil', fresh: false, when: is('action', 'auto', 'format') }),
    checkbox('keepBody', false, { fresh: true }),
    checkbox('details', false, { when: is('action', 'auto', 'parse') }),
    checkbox('lowerCase', false),
    checkbox('unique', false),
  ],
  extra: preview,
  sections: [{ name: 'advanced', fields: [charset] }],
  label: (values) => [resultOf(values)],
  outputLabel: resultOf,
};
