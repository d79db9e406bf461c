import { checkbox, choice, size } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { typedText } from '../../editor/form/typed-controls';
import { both, is, textOf, typedLabel } from '../../editor/support/values';
import {
  actionOf,
  deviceChoice,
  deviceFromMessage,
  deviceName,
  extraHeaders,
  headerMask,
  remoteFolder,
} from '../../editor/fields/common';

const getsFile = is('action', '', 'file');
const getsBody = is('action', '', 'file', 'capability', 'default-card');
const toDisk = both(getsBody, is('output', 'file', 'path'));

export const form: NodeSpec = {
  type: 'obex-get',
  fields: [
    deviceChoice,
    choice('action', ['', 'file', 'list', 'capability', 'default-card'], { icon: 'tasks' }),
    remoteFolder(getsFile, is('action', '', 'file', 'list'), () => false),
    typedText('remoteName', { icon: 'file-text-o', when: getsFile }),
    choice('output', ['buffer', 'auto', 'text', 'path', 'file'], { fresh: 'auto', icon: 'sign-out', when: getsBody }),
    typedText('filename', { icon: 'file-o', when: toDisk }),
    checkbox('keepFolders', false, { when: toDisk }),
    checkbox('keepTime', false, { when: toDisk }),
  ],
  sections: [
    {
      name: 'advanced',
      fields: [
        size('maxSize', { textKey: 'maxStoredSize', when: toDisk }),
        size('maxSize', { when: getsBody }),
        typedText('mediaType', { when: getsFile }),
        ...extraHeaders(getsFile),
        headerMask(getsBody),
        deviceFromMessage,
      ],
    },
  ],
  label(values, texts) {
    const action = actionOf(values, 'file');
    const name = typedLabel(values, action === 'list' ? 'remoteFolder' : 'remoteName');
    const form = name && /^(file|list)$/.test(action) ? 'named' : 'any';
    return [`${action}.${form}`, { name, ...deviceName(values, texts) }];
  },
  outputLabel: ({ action, output }) => (action === 'list' ? action : textOf(output)),
};
