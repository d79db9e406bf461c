import type { NodeSpec } from '../../editor/form/spec';
import { is, textOf } from '../../editor/support/values';
import { linkFields } from '../../editor/links';

const link = linkFields('search', ['', 'bluetooth', 'usb', 'serial', 'irda']);

/** Where the message chooses the transport, it may choose IrDA, which needs its port. */
const forMessages = [...link.main, ...link.advanced]
  .filter(({ when }) => when?.({ transport: 'irda' }))
  .map((field) => ({ ...field, when: is('transport', '') }));

export const form: NodeSpec = {
  type: 'obex-discover',
  fields: link.main,
  sections: [
    { name: 'advanced', fields: link.advanced },
    { name: 'irda', fields: forMessages },
  ],
  label: ({ transport }) => [textOf(transport) || 'bluetooth'],
};
