import { between, checkbox, choice, lines, list, number, size, text } from '../form/controls';
import type { NodeSpec } from '../form/spec';
import { is, textOf } from '../support/values';
import { headerMask, packetSize, passwordFields, seconds } from './common';
import { linkFields, placeName } from './links';

const link = linkFields('server', ['tcp', 'bluetooth', 'serial', 'irda']);
const inFolder = is('store', 'folder');
const flowReplies = is('reply', 'flow');

export const serverIn: NodeSpec = {
  type: 'obex-server-in',
  fields: [
    ...link.main,
    choice('service', ['push', 'file-transfer', 'custom'], {
      icon: 'cubes',
      hint: ({ service, store, reply }) =>
        service === 'file-transfer' && store === 'memory' && reply === 'auto' ? 'noFolder' : textOf(service),
    }),
    text('who', { textKey: 'customWho', icon: 'bullseye', when: is('service', 'custom') }),
    choice('store', ['memory', 'folder'], { icon: 'hdd-o' }),
    text('folder', { icon: 'folder-o', when: inFolder }),
    choice('reply', ['auto', 'flow'], { icon: 'reply' }),
    checkbox('askFirst', false, { when: flowReplies }),
  ],
  sections: [
    {
      name: 'limits',
      fields: [
        size('maxSize', { textKey: 'maxStoredSize', when: inFolder }, 'GiB'),
        size('maxSize'),
        list('acceptNames'),
        list('refuseNames'),
        number('maxConnections', between(1, 65535)),
        seconds('timeout'),
        seconds('replyTimeout', { when: flowReplies }),
      ],
    },
    { name: 'password', fields: passwordFields() },
    {
      name: 'advanced',
      fields: [
        ...link.advanced,
        lines('card', 4),
        text('who'),
        choice('targetChecking', ['if-present', 'always', 'none']),
        packetSize,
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
