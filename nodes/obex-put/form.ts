import { checkbox, choice } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { typedText } from '../../editor/form/typed-controls';
import { both, is, typedLabel } from '../../editor/support/values';
import {
  actionOf,
  deviceChoice,
  deviceFromMessage,
  deviceName,
  extraHeaders,
  headerMask,
  remoteFolder,
} from '../../editor/fields/common';

const sends = is('action', '', 'send');

export const form: NodeSpec = {
  type: 'obex-put',
  fields: [
    deviceChoice,
    choice('action', ['', 'send', 'delete', 'move', 'copy'], { icon: 'tasks' }),
    choice('source', ['payload', 'file'], { icon: 'sign-in', when: sends }),
    typedText('filename', { icon: 'file-o', when: both(sends, is('source', 'file')) }),
    remoteFolder(is('action', 'delete', 'move', 'copy'), undefined, sends),
    typedText('remoteName', { icon: 'file-text-o' }),
    typedText('destName', { icon: 'pencil', when: is('action', 'move', 'copy') }),
  ],
  sections: [
    {
      name: 'advanced',
      fields: [
        typedText('destName', { when: is('action', '') }),
        typedText('filename', { textKey: 'spareFile', when: sends }),
        typedText('mediaType', { when: sends }),
        typedText('description', { when: sends }),
        ...extraHeaders(sends),
        headerMask(sends),
        checkbox('create', true, { when: sends }),
        deviceFromMessage,
      ],
    },
  ],
  label(values, texts) {
    const name = typedLabel(values, 'remoteName');
    return [`${actionOf(values, 'send')}.${name ? 'named' : 'any'}`, { name, ...deviceName(values, texts) }];
  },
};
