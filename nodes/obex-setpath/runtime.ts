import { formatPath, resolvePath } from '../../lib/obex/session/folder-path';
import { ResponseCode } from '../../lib/obex/wire/codes';
import { booleanSetting } from '../../lib/settings';
import { deviceNode, pushDevicesWithFolders, rootedPath } from '../shared/device/device-node';
import { typedField } from '../shared/message/fields';
import { asText, badInput, obexOf, withObex } from '../shared/message/message';

export = deviceNode('obex-setpath', async (turn) => {
  const { msg, config, status, device, signal } = turn;
  const obex = obexOf(msg);
  const path = asText((await typedField(turn, msg, 'path')) ?? obex.path, 'path');
  if (path === undefined) throw badInput('There is no path. Fill in Path, or set msg.obex.path.');
  const start = resolvePath([], rootedPath(obex.folder));
  const goal = start && resolvePath(start, path);
  if (!goal) throw badInput(`The path ${JSON.stringify(path)} leads above the root.`);
  const create = booleanSetting(config, 'create') ?? booleanSetting(obex, 'create');

  const client = await turn.open();
  const folder = await client.changeFolder(formatPath(goal), { create, signal });
  if (goal.length > 0) pushDevicesWithFolders.add(device);
  status.ready(folder);
  return withObex(msg, { operation: 'setpath', folder, code: ResponseCode.success, peer: { ...client.peer } });
});
