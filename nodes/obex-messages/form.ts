import { between, choice, number, text } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { typedText } from '../../editor/form/typed-controls';
import { is, textOf } from '../../editor/support/values';
import { actionOf, deviceFromMessage, deviceName } from '../../editor/fields/common';
import { messagesDevice } from '../../editor/fields/phone';
import { BOXES } from '../../lib/messages/message';

const MAX_MESSAGES = 65535;
const lists = is('action', '', 'list');

export const form: NodeSpec = {
  type: 'obex-messages',
  fields: [
    messagesDevice,
    choice('action', ['', 'list', 'get', 'send', 'mark-read', 'mark-unread', 'delete'], { icon: 'tasks' }),
    typedText('to', { icon: 'user', when: is('action', 'send') }),
    choice('box', ['', ...BOXES], { icon: 'inbox', when: lists }),
    choice('read', ['', false, true], { icon: 'filter', when: lists }),
    text('from', { icon: 'user', when: lists }),
    number('limit', between(0, MAX_MESSAGES), { when: lists }),
  ],
  sections: [
    {
      name: 'advanced',
      fields: [
        number('offset', between(0, MAX_MESSAGES), { when: lists }),
        typedText('to', { when: is('action', '') }),
        deviceFromMessage,
      ],
    },
  ],
  label: (values, texts) => [
    actionOf(values, 'list'),
    { box: textOf(values.box) || 'inbox', ...deviceName(values, texts) },
  ],
};
