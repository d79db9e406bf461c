import { between, checkbox, choice, lines, list, number, size, text } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { type Condition, is, textOf } from '../../editor/support/values';
import { challengeFields, headerMask, packetSize, seconds } from '../../editor/fields/common';
import { linkFields, placeName } from '../../editor/links';
import { accessFields, openToAll } from './form-access';
import { inFolder, storeFields, storeSections } from './form-store';

const link = linkFields('server', ['tcp', 'bluetooth', 'serial', 'irda']);

const isNotLoaded: Condition = (values) => inFolder(values) && !['buffer', 'text'].includes(textOf(values.output));

export const form: NodeSpec = {
  type: 'obex-server-in',
  fields: [
    ...link.main.map((field) => (field.name === 'host' ? { ...field, warning: openToAll } : field)),
    choice('service', ['push', 'file-transfer', 'custom'], {
      icon: 'cubes',
      hint: ({ service, store, reply }) =>
        service === 'file-transfer' && store === 'memory' && reply === 'auto' ? 'noFolder' : textOf(service),
    }),
    text('who', { textKey: 'customWho', icon: 'bullseye', when: is('service', 'custom') }),
    ...storeFields,
  ],
  sections: [
    { name: 'security', fields: accessFields },
    ...storeSections,
    {
      name: 'limits',
      fields: [
        size('maxSize', { textKey: 'maxStoredSize', when: isNotLoaded }, 'GiB'),
        size('maxSize'),
        list('acceptNames'),
        list('refuseNames'),
        number('maxConnections', between(1, 65535)),
        seconds('timeout'),
      ],
    },
    {
      name: 'advanced',
      fields: [
        ...link.advanced,
        lines('card', 4),
        text('who'),
        choice('targetChecking', ['if-present', 'always', 'none']),
        ...challengeFields,
        // nOBEX's client fails when it is offered 65535.
        { ...packetSize, fresh: '65534' },
        headerMask(),
        checkbox('srm', true),
        checkbox('requireConnectionId', true),
      ],
    },
  ],
  label: (values, texts) => [
    values.service === 'file-transfer' ? 'share' : 'receive',
    { place: placeName(values, texts) },
  ],
  outputLabel: ({ reply, store }) => (reply === 'flow' ? 'request' : textOf(store)),
};
