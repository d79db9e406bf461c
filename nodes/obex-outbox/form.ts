import { deviceChoice, deviceName, extraHeaders, remoteFolder, seconds } from '../../editor/fields/common';
import { checkbox, choice, size, text } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { typedText } from '../../editor/form/typed-controls';
import { is } from '../../editor/support/values';

export const form: NodeSpec = {
  type: 'obex-outbox',
  fields: [
    deviceChoice,
    choice('source', ['payload', 'file'], { icon: 'sign-in' }),
    typedText('filename', { icon: 'file-o', when: is('source', 'file') }),
    checkbox('removeSource', false),
    remoteFolder(() => false),
    typedText('remoteName', { icon: 'file-text-o' }),
    text('folder', { icon: 'archive' }),
    size('quota', { icon: 'hdd-o' }),
  ],
  sections: [
    {
      name: 'advanced',
      fields: [
        seconds('retry'),
        size('keepRefused'),
        typedText('mediaType'),
        typedText('description'),
        ...extraHeaders(),
      ],
    },
  ],
  label: (values, texts) => ['queue', deviceName(values, texts)],
};
