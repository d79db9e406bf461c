import { deviceFromMessage, deviceName } from '../../editor/fields/common';
import { deviceWith } from '../../editor/fields/needed-service';
import { checkbox, list } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { typedText } from '../../editor/form/typed-controls';
import { textOf, typedLabel } from '../../editor/support/values';
import { browse, isPushDevice } from '../../editor/tools/browse';

export const form: NodeSpec = {
  type: 'obex-mirror',
  fields: [
    deviceWith('file-transfer'),
    typedText('remoteFolder', {
      textKey: 'from',
      icon: 'folder-open-o',
      hint: (values) => (isPushDevice(values) ? 'push' : undefined),
      tool: browse('remoteFolder', () => false),
    }),
    typedText('folder', { icon: 'folder-o' }),
    list('acceptNames', { icon: 'filter' }),
    list('refuseNames', { icon: 'ban' }),
    checkbox('removeRemote', false),
    checkbox('keepNewest', false),
  ],
  sections: [{ name: 'advanced', fields: [deviceFromMessage, checkbox('folderPerDevice', false)] }],
  label(values, texts) {
    const name = typedLabel(values, 'remoteFolder');
    const verb = textOf(values.removeRemote) === 'true' ? 'collect' : 'mirror';
    return [`${verb}.${name ? 'named' : 'any'}`, { name, ...deviceName(values, texts) }];
  },
};
